"""`./run bench histories`: the web process's memory for a whole history, of simulated positions.

The baseline is the same server with django-ninja's own paging and Django's own admin.
"""

import http.cookiejar
import os
import tempfile
import time
import urllib.parse
import urllib.request
from pathlib import Path

from railweb.terminal.output import print_table
from tests.benchmarks.measuring import growth_mb
from tests.support import histories
from tests.support.places import ROOT
from tests.support.stack import WEB, Stack

POSITIONS = 100_000
LIST = "/api/v1/trains/unit-1/positions?limit=100000000"
DELETE = "/admin/positions/train/unit-1/delete/"
CASES = {
    "the list": (LIST, None),
    "the list as CSV": (f"{LIST}&format=csv", None),
    "the delete page": (DELETE, None),
    "deleting": (DELETE, {"post": "yes"}),
}
# Python runs it at start, in every process of the baseline's stack.
STOCK = """
import sys
if "railweb.asgi:application" in sys.orig_argv:
    from railweb import settings
    del settings.NINJA_PAGINATION_CLASS
    apps = settings.INSTALLED_APPS
    apps[apps.index("railweb.core.admin_site.SiteConfig")] = "django.contrib.admin"
"""


def signed_in(stack):
    cookies = http.cookiejar.CookieJar()
    opener = urllib.request.build_opener(urllib.request.HTTPCookieProcessor(cookies))

    def fetch(path, form=None):
        token = {"csrfmiddlewaretoken": {c.name: c.value for c in cookies}.get("csrftoken")}
        body = form and urllib.parse.urlencode(form | token).encode()
        with opener.open(stack.url + path, body, timeout=600) as answer:
            return answer.read()

    fetch("/accounts/login/")
    password = stack.password("administrator")
    fetch("/accounts/login/", {"username": "administrator", "password": password})
    return fetch


def measure(is_stock):
    with tempfile.TemporaryDirectory() as name:
        stack = Stack(folder := Path(name))
        if is_stock:
            (folder / "sitecustomize.py").write_text(STOCK)
            stack.env["PYTHONPATH"] = os.pathsep.join([name, str(ROOT)])
        stack.token("viewer")
        histories.fill(stack, "positions", POSITIONS)
        for path, form in CASES.values():
            with stack:  # a new process each time, as one keeps the memory that it once needed
                fetch, [web] = signed_in(stack), stack.processes(WEB)
                fetch("/admin/positions/train/")
                started_s = time.perf_counter()
                more_mb = growth_mb(web, lambda: fetch(path, form))  # noqa: B023
                yield [f"{more_mb:.0f}", f"{time.perf_counter() - started_s:.1f}"]


if __name__ == "__main__":
    rows = zip(CASES, list(measure(is_stock=False)), list(measure(is_stock=True)), strict=True)
    print_table(
        [f"{POSITIONS:,} positions", "more memory, MB", "time, s", "baseline: MB", "time, s"],
        ([case, *own, *stock] for case, own, stock in rows),
    )
