"""Every page of a big real railway, at every size."""

from tests.support.pages import LAPTOP, first_load_bytes
from tests.support.replays import Replay
from tests.support.waiting import eventually
from tests.support.walk import Walk


def test_no_page_of_thirty_lines_is_cut_off_speaks_code_or_fails_axe(recordings, tmp_path, browser):
    # Lower Silesia has the live feeds, and 22 lines. São Paulo adds its own, with long names.
    files = recordings / "railways/lower_silesia", recordings / "railways/sao_paulo"
    with Replay(tmp_path, *files) as replay, replay.watched(browser) as (page, items):
        eventually(lambda: items("trains") and items("attention"))
        assert len(items("schematics")) >= 30
        walk = Walk(page, replay.url)
        assert walk.everywhere() == []
        assert {"/trains/*", "/delays?trip", "/line?only"} < set(walk.pages)
        assert walk.in_japanese_and_the_dark([LAPTOP], admin=False) == []
        assert 100_000 < first_load_bytes(page, replay.url) < 300_000
