"""What a track gang needs to lay a pattern."""

from detectors.markers.codebook import codebook
from detectors.markers.grid import Grid


def instructions(pattern: int, grid: Grid) -> list[str]:
    count, side_mm = codebook(grid)[pattern].count("1"), grid.reflector_m * 1000
    return [
        f"Lay {count} retro-reflectors, {side_mm:.0f} mm square, level and at one height.",
        "Distances are to their centres, in mm, from the pattern's centre, as seen running up.",
        "Put that centre on the track's centre line, and record its chainage.",
        "Keep other reflectors, and other patterns, 5 m away.",
    ]


def row_labels(grid: Grid) -> list[str]:
    ahead_m = grid.centres_m()[:: grid.columns, 0]
    return [f"row {n}: {_offset(m, 'ahead', 'back')}" for n, m in enumerate(ahead_m, 1)]


def column_labels(grid: Grid) -> list[str]:
    return [_offset(left_m, "left", "right") for left_m in grid.centres_m()[: grid.columns, 1]]


def _offset(metres: float, plus: str, minus: str) -> str:
    mm = round(metres * 1000)
    return f"{abs(mm)} {plus if mm > 0 else minus}" if mm else "centre"


def sheet_text(pattern: int, grid: Grid) -> str:
    """Seen from above, with up at the top."""
    cells = iter(codebook(grid)[pattern])

    def line(label: str, marks: list[str]) -> str:
        return (label.ljust(18) + "".join(mark.center(11) for mark in marks)).rstrip()

    rows = [
        line(label, ["[#]" if next(cells) == "1" else "." for _ in range(grid.columns)])
        for label in row_labels(grid)
    ]
    return "\n".join(
        [
            f"Pattern {pattern} of the {grid.rows} x {grid.columns} grid, seen from above",
            "",
            line("", [f"column {n + 1}" for n in range(grid.columns)]),
            line("", column_labels(grid)),
            *reversed(rows),
            "",
            "^ A train running up comes from here, and meets row 1 first.",
            "",
            *instructions(pattern, grid),
        ]
    )
