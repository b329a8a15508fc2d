from corpactions.notices.documents.store import download
from tests.engine.helpers import option


def test_the_data_file_links_old_to_new_and_keeps_text_as_text(desk, listed, enter):
    notice = desk.finalise(enter(listed(option("=1+1", size="10"), rulebook="euronext-paris")), "40")
    row = download(notice, "csv").content.decode().splitlines()[1]

    assert '"\'=1+1"' in row
    assert "40.00,39.00,10,10" in row
    assert ",-0.75," in row
