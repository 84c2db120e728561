from scpmp.studies import clock


def test_a_report_that_comes_too_soon_is_sent_later(monkeypatch):
    sent = []
    monkeypatch.setattr(clock, "_PROGRESS_SECONDS", 600)
    study_clock = clock.StudyClock(60, sent.append, None)
    for news in ("first", "second", "third"):
        study_clock.report(lambda news=news: news)
    study_clock.poll_cancel()
    assert sent == ["first"]
    monkeypatch.setattr(clock, "_PROGRESS_SECONDS", 0)
    study_clock.poll_cancel()
    study_clock.poll_cancel()
    assert sent == ["first", "third"]


def test_a_retry_gets_what_is_left_but_at_least_a_tenth():
    assert 300 < clock.StudyClock(1000, None, None, used=600).remaining <= 400
    assert 50 < clock.StudyClock(1000, None, None, used=5000).remaining <= 100
