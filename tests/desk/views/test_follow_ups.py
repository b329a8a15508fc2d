def test_what_waits_comes_first_and_what_was_dropped_last(desk, listed, enter, client_of):
    follow_ups = desk.finalise(enter(listed()), "40").adjustment.follow_ups
    desk.complete(follow_ups.get(kind="cancel_orders"))
    follow_ups.filter(kind="name_successor").update(state="dropped")

    states = [row.state for row in client_of(desk.analyst).get("/follow-ups/").context["object_list"]]
    assert (states[0], *states[-2:]) == ("open", "done", "dropped")
