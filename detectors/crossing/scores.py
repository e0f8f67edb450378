from dataclasses import dataclass

from detectors.arrays import Bools


@dataclass(frozen=True)
class Scores:
    hits: int
    false: int
    missed: int

    @classmethod
    def of(cls, said: Bools, truth: Bools) -> "Scores":
        return cls(*(int(a.sum()) for a in (said & truth, said & ~truth, ~said & truth)))

    @property
    def precision(self) -> float:
        return self.hits / max(self.hits + self.false, 1)

    @property
    def recall(self) -> float:
        return self.hits / max(self.hits + self.missed, 1)

    @property
    def f(self) -> float:
        return 2 * self.hits / max(2 * self.hits + self.false + self.missed, 1)

    def __str__(self) -> str:
        return f"precision {self.precision:.3f}, recall {self.recall:.3f}, F {self.f:.3f}"
