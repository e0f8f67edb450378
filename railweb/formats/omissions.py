"""What an import leaves out or mends, so that nothing goes in silence."""

import logging
from collections import Counter, defaultdict

log = logging.getLogger(__name__)

NAMED = 20  # of each kind; the rest are counted


class Omissions:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._causes: dict[str, list[str]] = defaultdict(list)

    def add(self, kind: str, cause: object) -> None:
        """`kind` heads a list, as "Trips left out" does."""
        self.counts[kind] += 1
        if self.counts[kind] <= NAMED:
            self._causes[kind].append(str(cause))

    def first(self, *kinds: str) -> str | None:
        return next((self._causes[kind][0] for kind in kinds if self.counts[kind]), None)

    def report(self) -> None:
        for kind, count in self.counts.items():
            more = [f"and {count - NAMED} more"] * (count > NAMED)
            log.warning("%s: %d\n  %s", kind, count, "\n  ".join(self._causes[kind] + more))
