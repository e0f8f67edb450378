import re

from tests.support.places import ROOT

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            assert not anchor or anchor in anchors(target), (page.name, file, anchor)


def test_every_setting_is_described():
    described = (ROOT / "docs/settings.md").read_text()
    source = "".join(file.read_text() for file in ROOT.glob("railweb/**/*.py"))
    names = set(re.findall(r'"(RAILWEB_[A-Z_]+)"', source)) - {"RAILWEB_SUPERVISED"}
    assert [name for name in names if name not in described] == []


def test_a_field_box_gets_the_versions_that_are_tested():
    def pins(file):
        return {line for line in (ROOT / file).read_text().splitlines() if "==" in line}

    assert pins("deploy/agent-requirements.txt") < pins("requirements.txt")
