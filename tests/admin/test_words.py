"""Whatever the admin and the register say is in both languages, and is no code."""

import ast
import re
from html.parser import HTMLParser
from pprint import pformat

import pytest
from django.contrib import admin
from django.core.management import call_command
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st

from railweb.core.words import PLACEHOLDER, glossary, said, t
from railweb.ingest.admin import KINDS as KIND_NAMES
from railweb.protocol.codec import KINDS
from tests.support import admin_rows
from tests.support.places import ROOT

# Names and units that Japanese writes in Latin letters too.
KEPT_AS_THEY_ARE = re.compile(
    r"Railweb|English|LiDAR|GTFS Realtime|ODPT|OpenStreetMap|Webhook|URL|UTC|ID|ATS-P|admin|km/h"
    r"|http|mm|crossing-box-3|unit-\*|PM-\*|Control|Command|Mac|\b[A-Z]{2,3}\d?\b|MT|EC"
)
CODE = re.compile(r"\b[a-z]+_[a-z_]+\b|\b[01]to[01]\b|[\[{]\s*[\"'\[\d]|\d\.\d{7}|\b(lat|lon) deg")


class Shown(HTMLParser):
    """What is read or heard of a page, but for what is typed in its fields."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.is_typed, self.is_hidden = [], False, False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        said, self.is_typed = dict(attrs), tag in ("textarea", "script")
        self.is_hidden = said.get("class") == "inline_label"  # by the stylesheet
        self.texts += filter(None, map(said.get, ["title", "aria-label", "placeholder"]))
        self.texts += [said["value"]] if said.get("type") == "submit" else []
        self.texts += ["['a text area of JSON']"] * bool(
            said.get("name") in JSON_FIELDS and self.is_typed
        )

    def handle_data(self, data):
        self.texts += [data.strip()] * (not self.is_typed and not self.is_hidden)

    def handle_endtag(self, tag):
        self.is_typed = False


JSON_FIELDS = {
    field.name
    for model in admin.site._registry
    for field in model._meta.fields
    if field.get_internal_type() == "JSONField"
}


@pytest.fixture
def texts(db, valkey, admin_client):
    admin_rows.of_every_page()

    def of_every_page(language):
        admin_client.cookies["django_language"] = language
        found, pages = {}, 0
        for path in admin_rows.paths():
            answers = [admin_client.get(path)]
            if path.endswith("/add/"):
                answers.append(
                    admin_client.post(path, {"parts-TOTAL_FORMS": 0, "parts-INITIAL_FORMS": 0})
                )
            elif path.count("/") == 4:
                everything = {"select_across": 1, "_selected_action": 1}
                answers.append(admin_client.post(path, {"action": "delete_selected", **everything}))
            for answer in answers:
                assert answer.status_code in (200, 302, 403), path
                if answer.status_code == 200:
                    found |= dict.fromkeys(Shown(answer.text).texts, path)
                    pages += 1
        assert pages > 150
        return found

    yield of_every_page
    translation.activate("en")


def test_no_page_has_english_in_its_japanese(texts):
    english = {
        text: path
        for text, path in texts("ja").items()
        if re.search("[A-Za-z]{2}", KEPT_AS_THEY_ARE.sub("", text))
    }
    assert not english, pformat(english)


def test_no_page_shows_a_code_or_json(texts):
    coded = {text: path for text, path in texts("en").items() if CODE.search(text)}
    assert not coded, pformat(coded)


def shape(node):
    """A string of the source, with `{}` for each of its values."""
    if isinstance(node, ast.JoinedStr):
        return "".join(p.value if isinstance(p, ast.Constant) else "{}" for p in node.values)
    if isinstance(node, ast.Dict):
        return shape(node.values[0])
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return PLACEHOLDER.sub("{}", node.value) if is_text else None


def asked_for():
    """Texts that are given to the glossary, refusals of forms and models, and messages."""
    places = {"t": 0, "later": 0, "named": 1, "rounded": 1, "by_name": 1}
    for file in (ROOT / "railweb").rglob("*.py"):
        source, calls = file.read_text(), {}
        if "railweb.core.words" in source:
            calls |= places
        if (
            re.search("admin|models", str(file.relative_to(ROOT)))
            and "migrations" not in file.parts
        ):
            calls |= {"ValidationError": 0, "InputError": 0, "message_user": 1}
        if file.match("repairs/checks.py"):
            calls["refuse"] = 1
        for node in ast.walk(ast.parse(source)) if calls else ():
            if isinstance(node, ast.Call):
                at = calls.get(getattr(node.func, "id", None) or getattr(node.func, "attr", None))
                if at is not None and node.args[at:] and (text := shape(node.args[at])):
                    yield text
    for file in (ROOT / "railweb").rglob("*.html"):
        yield from (PLACEHOLDER.sub("{}", t) for t in re.findall(r"{% t '(.+?)'", file.read_text()))


def test_every_text_in_the_source_has_its_japanese():
    asked = {text for text in asked_for() if re.search("[a-z]{2}", text)}
    assert len(asked) > 200
    assert asked - {PLACEHOLDER.sub("{}", key) for key in glossary()} == set()
    assert KIND_NAMES.keys() >= KINDS.keys()


def test_each_entry_is_japanese_and_keeps_its_values():
    for key, (english, japanese) in glossary().items():
        assert not japanese.isascii() or japanese == "ID", key
        values = (sorted(PLACEHOLDER.findall(text)) for text in (key, english, japanese))
        assert len(set(map(tuple, values))) == 1, key


def test_a_models_refusal_is_in_japanese(db, valkey, admin_client):
    admin_client.cookies["django_language"] = "ja"
    marker = {"id": "M1", "pattern": 9999, "track_id": "main", "chainage_m": 1}
    assert (
        "パターン9999はありません" in admin_client.post("/admin/markers/marker/add/", marker).text
    )
    translation.activate("en")


@given(st.text(min_size=1, max_size=30))
def test_a_value_stays_as_it_is(name):
    with translation.override("ja"):
        assert t("Changes to {name}", name=name) == f"{name} の変更履歴"
        assert name in said(f"No equipment type fits {name}.")


def test_wording_needs_no_migration(db):
    with translation.override("ja"):
        call_command("makemigrations", check=True, dry_run=True)
