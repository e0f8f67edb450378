from railweb.ingest import inbox
from tests.support.frames import ago, fix


def upload(agent, *seqs, stream="s"):
    return agent.post("frames", {"stream": stream, "frames": [fix() | {"seq": n} for n in seqs]})


def test_a_resent_frame_is_stored_once(api):
    agent = api("agent")
    assert upload(agent, 2, 1).json() == {"acked": 2, "rejected": []}
    assert upload(agent, 1, 2, 3).json()["acked"] == 3
    assert upload(agent, 1, stream="another spool").json()["acked"] == 1
    assert sum(inbox.backlog().values()) == 4


def test_rejected_frames_are_counted_and_the_rest_go_on(feed, api):
    answer = feed(fix(time=ago(-9999)), fix(), {"kind": "radar"})
    assert answer["acked"] == 3
    assert [rejected["seq"] for rejected in answer["rejected"]] == [1, 3]
    counts = {
        (f["source"], f["kind"]): (f["processed"], f["rejected"])
        for f in api("viewer").items("feeds")
    }
    assert counts == {("unit-1", "fix"): (1, 1), ("agent", "unknown"): (0, 1)}


def test_a_full_shard_acknowledges_only_what_it_stored(api, monkeypatch):
    monkeypatch.setattr(inbox, "MAX_SHARD_BYTES", 1000)
    response = upload(api("agent"), *range(1, 101))
    assert response.status_code == 429
    assert 0 < response.json()["acked"] == sum(inbox.backlog().values()) < 100


def test_a_body_of_the_wrong_shape_names_the_cause(api):
    response = api("agent").post("frames", {"frames": []})
    assert response.status_code == 400
    assert "stream" in response.json()["detail"]


def test_lists_are_paged(feed, api):
    feed(*(fix(f"unit-{n}") for n in range(5)))
    page = api("viewer").get("feeds?limit=2&offset=1")
    assert (page["count"], [feed["source"] for feed in page["items"]]) == (5, ["unit-1", "unit-2"])


def test_health_needs_the_workers(db, valkey, client):
    response = client.get("/healthz")
    assert response.status_code == 503
    assert (response.json()["broker"], response.json()["fast_workers"]) == (True, False)
