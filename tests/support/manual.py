import re

from tests.support.places import ROOT


def blocks(page, language):
    """The fenced code of a page of the manual."""
    text = (ROOT / f"docs/{page}.md").read_text()
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)
