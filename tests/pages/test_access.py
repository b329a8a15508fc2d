"""What a page does when its session has ended. The browser's part is in tests/browser/test_keeping.py."""

import pytest

pytestmark = pytest.mark.django_db


def test_a_part_of_a_page_is_not_answered_with_the_sign_in_page(client):
    answer = client.post("/events/preview/", headers={"HX-Request": "true"})

    assert (answer.status_code, answer.text) == (401, "Your session has ended.")


@pytest.mark.parametrize(
    ("referrer", "onward"),
    [("http://testserver/events/1/?a=b", "/events/1/?a=b"), ("https://other.example/events/1/", "/events/1/venues/")],
)
def test_a_sent_form_is_told_so_and_leads_back_to_its_own_page(client, referrer, onward):
    page = client.post("/events/1/venues/", headers={"Referer": referrer}, follow=True)

    assert "Your session has ended, so nothing was saved" in page.text
    assert page.context["next"] == onward
