"""`railweb replay`, and a browser signed in to it."""

import contextlib
import re

from tests.support.stack import Stack


class Replay(Stack):
    def __init__(self, folder, *args):
        super().__init__(folder, "replay")
        self.args = list(map(str, args))

    def parts(self):
        return {"data": ["replay", *self.args, f"--port={self.port}"]}

    @contextlib.contextmanager
    def watched(self, browser):
        """Gives the page, and a function that lists a route of the API."""
        with self.page(browser, "replay", re.search(r"password: (\w+)", self.greeting)[1]) as page:
            page.get_by_role("banner").get_by_text("Replay", exact=True).wait_for()
            yield page, lambda path: page.request.get(f"{self.url}/api/v1/{path}").json()["items"]
        assert "Traceback" not in self.log()
