"""Finds the pages by following links, and checks each at every size."""

import re
from urllib.parse import parse_qs, urlsplit

from tests.support.pages import DESK, LAPTOP, PHONE, clipped, code_names, serious_faults
from tests.support.waiting import eventually

SIZES = (DESK, LAPTOP, PHONE)
_NOT_A_PAGE = re.compile(r"/(api|static)/|/logout/")
_ID = re.compile(
    r"(?:(?<=^/crossings/)|(?<=^/trains/)).+|[^/]+(?=/change/$)|[^/]*\d[^/]*"
    r"|(?<=^/admin/).+(?=/(?:history|delete)/$)"  # one template for every table
)
_VIEWS = ("trip", "only", "at")  # in an address, these make another page of it
_FRAMES = """async () => {
  for (let n = 0; n < 4; n++) await new Promise(requestAnimationFrame);
}"""


def kind_of(url):
    """The same for two trains' pages."""
    parts = urlsplit(url)
    asked = parse_qs(parts.query)
    return _ID.sub("*", parts.path.replace("/add/", "/1/change/")) + "".join(
        f"?{key}" for key in _VIEWS if key in asked
    )


class Walk:
    def __init__(self, page, url):
        self.page, self.url, self.asked = page, url, set()
        self.pages = {"/": f"{url}/"}  # an address for each kind
        self.faults = {}  # each, and where it was first seen
        page.on("request", lambda request: self.asked.add(request))
        page.on("requestfinished", lambda request: self.asked.discard(request))
        page.on("requestfailed", lambda request: self.asked.discard(request))
        page.on("console", lambda said: said.type == "error" and self._note([said.text]))

    def everywhere(self, sizes=SIZES, admin=True):
        """The faults so far."""
        seen = set() if admin else {"/admin/"}
        while kind := next((kind for kind in self.pages if kind not in seen), None):
            seen.add(kind)
            self._open(self.pages[kind], sizes[0])
            self._follow_links()
            for size in sizes:
                self.page.set_viewport_size(size["viewport"])
                self.page.evaluate(_FRAMES)
                self._note(clipped(self.page) + code_names(self.page))
                # The admin has a hundred pages, and axe takes most of the time.
                if size is sizes[-1] or not kind.startswith("/admin/"):
                    self._note(serious_faults(self.page))
        return [f"{where}: {fault}" for fault, where in self.faults.items()]

    def in_japanese_and_the_dark(self, sizes, admin=True):
        self.page.context.add_cookies([{"name": "django_language", "value": "ja", "url": self.url}])
        self.page.emulate_media(color_scheme="dark")
        return self.everywhere(sizes, admin)

    def _open(self, url, size):
        self.page.set_viewport_size(size["viewport"])
        self.asked.clear()
        self.page.goto(url)
        eventually(self._is_drawn)
        if self.page.get_by_text("There is no such page.").count():
            self._note([f"no page at {url}"])

    def _is_drawn(self):
        self.page.evaluate(_FRAMES)
        waits = self.page.locator("#app:not(:has(.top[data-link=live]))")
        return not waits.count() and not self.asked

    def _follow_links(self):
        for url in self.page.evaluate(
            "[...document.links].filter(a => !a.download).map(a => a.href)"
        ):
            is_page = url.startswith(f"{self.url}/") and not _NOT_A_PAGE.search(url)
            # An admin's empty form gives way to the same one filled in.
            if is_page and self.pages.get(kind_of(url), "/add/").endswith("/add/"):
                self.pages[kind_of(url)] = url.partition("#")[0]

    def _note(self, faults):
        where = f"{self.page.url.removeprefix(self.url)} at {self.page.viewport_size['width']}"
        for fault in faults:
            self.faults.setdefault(fault, where)
