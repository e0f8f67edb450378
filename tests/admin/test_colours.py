import re

from tests.support.places import ROOT


def colours(path):
    return dict(re.findall(r"(--[\w-]+): (light-dark\(#.*\)|#\w+);", (ROOT / path).read_text()))


def test_the_admins_copy_of_the_dashboards_colours_is_in_step():
    admin = colours("railweb/core/static/core/admin.css")
    dashboard = colours("frontend/src/ui/base.css")
    shared = admin.keys() & dashboard.keys()
    assert len(shared) >= 11
    assert {name: admin[name] for name in shared} == {name: dashboard[name] for name in shared}
