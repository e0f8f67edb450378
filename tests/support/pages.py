"""What must hold on every page."""

import re
from pathlib import Path

from tests.support.places import ROOT

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1366, "height": 768}}
DESK = {"viewport": {"width": 1920, "height": 1080}}

_CHECKS = Path(__file__).with_suffix(".js")
_CODE = re.compile(
    r"""(?<![\w./@=-]) [a-z][a-z0-9]*(?:_[a-z0-9]+)+ (?![\w/@=]|\.\w)  # but not in a file's name
    | \b(?: [01]to[01] | undefined | NaN | null | Infinity | Invalid\ Date )\b
    | \[object | \{\w+\} | %\(\w+\)s | \{["']\w+["']: | \w+\ object\ \(""",
    re.VERBOSE | re.ASCII,
)
_AXE = ROOT / "frontend/node_modules/axe-core/axe.min.js"
# Its preloading would copy style sheets into the page, which the content security policy forbids.
_SERIOUS = """async () => (await axe.run({preload: false, resultTypes: ["violations"]})).violations
  .filter(v => ["serious", "critical"].includes(v.impact))
  .map(v => `${v.id}: ${v.nodes[0].html}`)"""


def serious_faults(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(_AXE.read_text())
    is_wide = page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]
    return page.evaluate(_SERIOUS) + ["wider than the screen"] * is_wide


def clipped(page):
    """Words and controls that a box or the screen cuts off, and boxes that scroll sideways."""
    page.evaluate(_CHECKS.read_text())
    return page.evaluate("pageChecks.clipped()")


def code_names(page):
    page.evaluate(_CHECKS.read_text())
    texts = page.evaluate("pageChecks.words()")
    return [f"code: {found[0]} in {text[:80]!r}" for text in texts if (found := _CODE.search(text))]


def faults_on(page, url):
    """Serious faults of accessibility, errors on the console, and a page wider than the screen."""
    faults = []

    def note(message):
        faults.extend([message.text] * (message.type == "error"))

    page.on("console", note)
    page.goto(url)
    page.locator("main .panel").first.wait_for()
    page.wait_for_timeout(400)  # for what the page fetches once it is drawn
    faults += serious_faults(page)
    page.remove_listener("console", note)
    return [f"{url}: {fault}" for fault in faults]


def first_load_bytes(page, url):
    """All that comes over HTTP for the overview, with nothing cached. The socket is not counted."""
    page.context.new_cdp_session(page).send("Network.clearBrowserCache")
    page.goto(url, wait_until="networkidle")
    return page.evaluate("performance.getEntries().reduce((n, e) => n + (e.transferSize ?? 0), 0)")
