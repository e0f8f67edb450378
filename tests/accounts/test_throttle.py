from railweb.accounts import throttle


def test_one_caller_who_asks_too_often_is_refused_and_another_is_not(api, monkeypatch):
    monkeypatch.setattr(throttle, "MAX_REQUESTS", 3)
    monkeypatch.setattr(throttle, "PERIOD_S", 10**9)
    eager = api("viewer")
    answers = [eager.request("GET", "trains") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert "Retry-After" in answers[-1]
    assert api("dispatcher").items("trains") == []
