"""Models' names, labels, help texts and choices in the reader's language.

Django makes and applies migrations with no language active. These texts are then the models' own,
so wording needs no migration.
"""

from typing import Any

from django.db.models import Model
from django.utils.functional import Promise, lazy
from django.utils.translation import get_language, override

from railweb.core.words import glossary, t


def _worded(text: str, owner: str) -> str:
    """An entry for its owner, such as `crossings.visit.heard`, comes before one for the text."""
    return t(owner if owner in glossary() else text) if get_language() else text


def _reword(text: Any, owner: str = "") -> Any:
    if not text or (isinstance(text, Promise) and owner not in glossary()):
        return text  # it has its translation
    with override(None):
        return lazy(_worded, str)(str(text), owner)


def reword(model: type[Model]) -> None:
    meta: Any = model._meta
    meta.app_config.verbose_name = _reword(meta.app_config.verbose_name, meta.app_label + ".")
    with override(None):
        plural = str(meta.verbose_name_plural)
    meta.verbose_name_plural = _reword(plural, f"{meta.label_lower}.*")
    meta.verbose_name = _reword(meta.verbose_name, meta.label_lower)
    for field in (*meta.fields, *meta.many_to_many):
        field.verbose_name = _reword(field.verbose_name, f"{meta.label_lower}.{field.name}")
        field.help_text = _reword(field.help_text)
        if field.choices:
            field.choices = [(value, _reword(label)) for value, label in field.choices]
