from urllib.parse import urlencode

import pytest

from railweb.register import jobs
from tests.crossings.conftest import lane  # noqa: F401
from tests.maintenance.conftest import incidents  # noqa: F401


class Register:
    """One kind's routes, called by the role that keeps it."""

    def __init__(self, api, kind, role):
        self.caller, self.path = api(role), f"register/{kind}"

    def _call(self, method, route, status=200, **said):
        query = f"?{urlencode(said)}" * (method != "POST")
        answer = self.caller.request(method, f"{self.path}/{route}{query}", said)
        assert answer.status_code == status, answer.content
        return answer.json()

    def rows(self, **filters):
        return {row["id"]: row for row in self.caller.items(f"{self.path}?{urlencode(filters)}")}

    def rename(self, id, name, status=200):
        return self._call("POST", "name", status, id=id, name=name)

    def outlook(self, route, **said):
        return self._call("GET", route, **said)

    def merge(self, id, into, status=200):
        return self._call("POST", "merge", status, id=id, into=into)

    def refusal(self, id, into):
        """It is said beforehand, and holds when it is tried."""
        cause = self.outlook("merge", id=id, into=into)["refusal"]
        assert self.merge(id, into, 422)["detail"] == cause
        return cause

    def separate(self, id, status=200):
        return self._call("DELETE", "merge", status, id=id)

    def retire(self, id, status=200):
        return self._call("POST", "retirement", status, id=id)

    def bring_back(self, id):
        return self._call("DELETE", "retirement", id=id)

    def changes(self):
        jobs.watch()
        return [(c["action"], c["author"]) for c in self.caller.items("register/changes")][::-1]


@pytest.fixture
def trains(api):
    return Register(api, "trains", "dispatcher")


@pytest.fixture
def crossings(api):
    return Register(api, "crossings", "maintainer")


@pytest.fixture
def devices(api):
    return Register(api, "devices", "maintainer")
