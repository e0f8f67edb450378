"""A site starts from another site's model."""

from dataclasses import replace

import pytest

from detectors.errors import InputError
from railweb.crossings.learning import give, use
from railweb.crossings.models import Crossing, SiteModel
from railweb.formats.crossing_model import model_bytes
from railweb.site.loading import load_site
from tests.support.crossing_models import site_model


def variant(bias):
    return replace(site_model(), bias=bias)


def in_use(crossing_id):
    model = Crossing.objects.get(pk=crossing_id).model
    return model and bytes(model.data)


def teach(crossing_id, bias):
    data = model_bytes(variant(bias))
    use(SiteModel.objects.create(crossing_id=crossing_id, outcome="promoted", data=data))
    return data


@pytest.fixture
def load(db, tmp_path):
    """Imports a site file, from each crossing's id and its other keys."""
    (tmp_path / "a.model").write_bytes(model_bytes(site_model()))
    (tmp_path / "paper.model").write_bytes(model_bytes(site_model("paper")))

    def load(**crossings):
        entries = (f'[[crossings]]\nid = "{id}"\n{keys}\n' for id, keys in crossings.items())
        (tmp_path / "site.toml").write_text("".join(entries))
        load_site(tmp_path / "site.toml")

    return load


def test_a_model_is_handed_on_in_any_order_and_only_once(load):
    for _ in range(2):
        load(c='model_from = "b"', b='model_from = "a"', a='model = "a.model"')
        assert in_use("c") == in_use("b") == model_bytes(site_model())
        assert SiteModel.objects.count() == 3
    Crossing.objects.filter(pk__in=["a", "b"]).delete()
    assert in_use("c") == model_bytes(site_model())


def test_each_import_takes_the_lenders_latest_until_the_site_has_its_own(load, capsys):
    site = {"a": "", "b": 'model_from = "a"', "kept": 'model_from = "a"'}
    load(**site)
    assert in_use("b") is None
    assert "a has no model yet for b" in capsys.readouterr().err

    first = teach("a", 0.1)
    load(**site)
    Crossing.objects.filter(pk="kept").update(learns=False)
    second = teach("a", 0.2)
    load(**site)
    assert (in_use("b"), in_use("kept")) == (second, first)

    own = teach("b", 0.3)
    teach("a", 0.4)
    load(**site)
    assert in_use("b") == own


def test_a_model_file_does_not_undo_what_was_learnt_after_borrowing(load):
    load(a='model = "a.model"')
    give(Crossing.objects.get(), variant(0.1))
    own = teach("a", 0.2)
    load(a='model = "a.model"')
    assert in_use("a") == own


@pytest.mark.parametrize(
    ("a", "b", "cause"),
    [
        ('model = "a.model"', 'model_from = "A"', "b, model_from: .* no crossing 'A'.*model: a$"),
        ("", 'model_from = "b"', "circle: b from b"),
        ('model_from = "b"', 'model_from = "a"', "circle: a from b from a"),
        ("", 'model_from = "a"\nmodel = "a.model"', "b: give model or model_from"),
        ('model = "paper.model"', 'model_from = "a"', "a has a `paper` model"),
    ],
)
def test_a_loan_that_cannot_be_made_is_refused(load, a, b, cause):
    with pytest.raises(InputError, match=cause):
        load(a=a, b=b)
    assert not Crossing.objects.exists()


def test_the_admin_lends_to_a_new_crossing_and_to_an_old_one(load, admin_client):
    def save(page, **fields):
        usual = {"zone_deg": 35, "warning_s": 45, "train_length_m": 100, "learns": "on"}
        return admin_client.post(f"/admin/crossings/crossing/{page}/", usual | fields)

    load(a='model = "a.model"', old="", paper='model = "paper.model"')
    save("add", id="new", model_from="a")
    save("old/change", name="Old Road", model_from="a")
    save("old/change", name="Old Road")
    assert "has a `paper` model" in save("old/change", model_from="paper").text
    assert "another crossing" in save("old/change", model_from="old").text
    assert in_use("new") == in_use("old") == in_use("a")
    old = Crossing.objects.get(pk="old")
    assert (old.name, old.site_models.count()) == ("Old Road", 1)


def test_the_model_in_use_is_exported_for_another_railway(load, railweb, tmp_path):
    load(a='model = "a.model"', new="")
    own, out = teach("a", 0.1), tmp_path / "out.model"
    railweb("crossing", "export", "a", "--out", out)
    for crossing_id, file, cause in (
        ("new", out, "new has no model yet"),
        ("gone", out, "no crossing 'gone'"),
        ("a", tmp_path / "gone/out.model", "there is no folder"),
    ):
        assert cause in railweb("crossing", "export", crossing_id, "--out", file, fails=True).stderr
    load(elsewhere='model = "out.model"')
    assert in_use("elsewhere") == own
