"""Every topic at one moment, and what a browser that has an earlier one must be told."""

from dataclasses import dataclass, field
from typing import Self
from weakref import WeakKeyDictionary

import msgspec

Rows = dict[str, str]  # a topic's rows as JSON, by id; never changed in place


@dataclass(eq=False)
class View:
    rows: dict[str, Rows]
    # Browsers that keep up all have the same earlier view, so it is compared only once.
    _changes: WeakKeyDictionary[Self, msgspec.Raw] = field(default_factory=WeakKeyDictionary)

    def changes_since(self, earlier: Self | None) -> msgspec.Raw:
        if earlier is None:
            return self._compare({})
        if earlier not in self._changes:
            self._changes[earlier] = self._compare(earlier.rows)
        return self._changes[earlier]

    def _compare(self, before: dict[str, Rows]) -> msgspec.Raw:
        topics = {}
        for topic, rows in self.rows.items():
            if rows is not before.get(topic):
                old = before.get(topic, {})
                topics[topic] = {
                    "put": [msgspec.Raw(row) for key, row in rows.items() if old.get(key) != row],
                    "drop": list(old.keys() - rows.keys()),
                }
        return msgspec.Raw(msgspec.json.encode(topics))
