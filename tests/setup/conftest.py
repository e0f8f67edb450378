import json

import pytest
from django.contrib.auth.models import User
from django.test import Client

from railweb.accounts.users import set_up_user


class Person(Client):
    """Signed in, with the API at hand."""

    def __init__(self, name, role):
        super().__init__()
        self.password = set_up_user(name, role)
        self.user = User.objects.get(username=name)
        self.force_login(self.user)

    def ask(self, method, path, body=None, status=200):
        data = body if isinstance(body, bytes) else json.dumps(body or {})
        response = self.generic(method, f"/api/v1/{path}", data, "application/json")
        assert response.status_code == status, response.content
        return response.json()

    def refusal(self, method, path, body=None, status=422):
        return self.ask(method, path, body, status)["detail"]

    def items(self, path):
        return self.ask("GET", path)["items"]


@pytest.fixture
def person(db, valkey):
    return Person


@pytest.fixture
def chief(person):
    return person("chief", "administrator")
