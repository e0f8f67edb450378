import re

from tests.support.places import ROOT


def test_the_admin_has_the_dashboards_colours():
    def colours(path):
        return dict(re.findall(r"(--[a-z]+): (light-dark\(.+\)|#\w+);", (ROOT / path).read_text()))

    own = colours("railweb/core/static/core/admin.css")
    assert len(own) > 10
    assert own.items() <= colours("frontend/src/ui/base.css").items()
