"""Where the reflectors of a pattern can lie."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats

MIN_SIDE = 4
MAX_SIDE = 8
MAX_WIDTH_M = 1.5


@dataclass(frozen=True)
class Grid:
    """Cells count row by row. Running `up`, row 0 is met first and column 0 is on the left."""

    rows: int = 4
    columns: int = 4
    along_m: float = 0.4
    across_m: float = 0.3
    reflector_m: float = 0.1

    def __post_init__(self) -> None:
        if not all(MIN_SIDE <= side <= MAX_SIDE for side in (self.rows, self.columns)):
            raise ValueError(f"a grid has {MIN_SIDE} to {MAX_SIDE} rows and columns")
        if not all(0.1 <= step_m <= 1 for step_m in (self.along_m, self.across_m)):
            raise ValueError("the cells of a grid are 0.1 to 1 m apart")
        if not 0.02 <= self.reflector_m <= min(self.along_m, self.across_m) * 0.7:
            raise ValueError("a reflector is at least 0.02 m wide, and at most 70 % of a cell")
        if self.width_m > MAX_WIDTH_M + 1e-9:
            raise ValueError(f"the outer columns of a grid are at most {MAX_WIDTH_M} m apart")

    @property
    def length_m(self) -> float:
        return (self.rows - 1) * self.along_m

    @property
    def width_m(self) -> float:
        return (self.columns - 1) * self.across_m

    @property
    def corners(self) -> tuple[int, ...]:
        size = self.rows * self.columns
        return 0, self.columns - 1, size - self.columns, size - 1

    def in_cells(self, points_m: Floats) -> Floats:
        """From metres, as in `centres_m`, to row and column."""
        return (points_m - self.centres_m()[0]) / [self.along_m, -self.across_m]

    def centres_m(self) -> Floats:
        """Shape (cells, 2): ahead of and to the left of the pattern's centre, running `up`."""
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        return np.column_stack(
            [row * self.along_m - self.length_m / 2, self.width_m / 2 - column * self.across_m]
        )
