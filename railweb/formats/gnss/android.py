"""The text files of Android's GnssLogger: a row for each fix, sentence and signal.

Comments at the top name each kind of row's columns, which differ between versions. A row that
cannot be read is passed over, as the last one often is cut short.
"""

import bisect
import contextlib
import itertools
import logging
import re
from collections.abc import Iterator

import msgspec

from detectors.gnss import timescale
from detectors.gnss.observations import B1I_HZ, L1_HZ, LIGHT_MPS
from railweb.formats.files import File, detect_encoding, open_bytes, open_text
from railweb.formats.gnss.calendar import Calendar, year_s
from railweb.formats.gnss.reception import WORST_BY_SATELLITES_M
from railweb.formats.gnss.stream import Decoder
from railweb.protocol.positions import Fix, Gnss, Signal

log = logging.getLogger(__name__)

Row = dict[str, str]
Timed = tuple[float, Fix | Gnss]

_SIGN = re.compile(rb"(?m)^\W{0,5}(Fix,\s?Provider,|Raw,.{0,30}TimeNanos,|Fix,[A-Za-z]+,-?\d+\.)")
_MAX_LINE = 4096
_FIX_COLUMNS = [
    "provider",
    "latitudedegrees",
    "longitudedegrees",
    "_",
    "speedmps",
    "accuracymeters",
]
_OLD_NAMES = {
    "latitude": "latitudedegrees",
    "longitude": "longitudedegrees",
    "speed": "speedmps",
    "accuracy": "accuracymeters",
    "(utc)timeinms": "unixtimemillis",
}
# The best first: the satellites' fixes, their sentences, the fused ones, and then any other.
_RANKS, _NMEA_RANK, _NETWORK_RANK = {"gps": 0, "gnss": 0, "flp": 2, "fused": 2}, 1, 3
_GAP_S = 10.0
_SYSTEMS = {"1": "G", "3": "R", "4": "J", "5": "C", "6": "E"}
_TIME_OF_WEEK, _TIME_OF_DAY, _AMBIGUOUS = 8 | 2**14, 2**7 | 2**15, 16  # bits of State
_MAX_DOUBT_NS, _L1_BAND_HZ = 500, (1.55e9, 1.61e9)
_BAD_ROW = (KeyError, ValueError, OverflowError)


def is_android(file: File) -> bool:
    with open_bytes(file) as stream:
        return bool(_SIGN.search(stream.read(2**14).replace(b"\0", b"")))


def read_android_fixes(file: File) -> list[Timed]:
    """With Unix times. A poorer provider is used only where no better one has a fix."""
    ranked: list[list[Timed]] = [[] for _ in range(_NETWORK_RANK + 1)]
    sentences, unread = [], []
    for kind, row in _rows(file, "Fix", "NMEA"):
        try:
            if kind == "NMEA":
                sentence, _, logged_ms = row["line"].rpartition(",")
                sentences.append((_unix_s(logged_ms), sentence.encode() + b"\n"))
            else:
                rank = _RANKS.get(row["provider"].casefold(), _NETWORK_RANK)
                ranked[rank].append((_unix_s(row["unixtimemillis"]), _fix(row, rank)))
        except _BAD_ROW:
            unread.append(f"{kind},{row['line'][:80]}")
    if unread:
        log.warning(
            "%s: %d row(s) cannot be read, the first being %r", file, len(unread), unread[0]
        )
    if sentences:
        decoded = Decoder(Calendar(sentences[0][0], True)).read(text for _, text in sentences)
        ranked[_NMEA_RANK] = [(s, data) for s, data in decoded if isinstance(data, Fix | Gnss)]
    kept: list[Timed] = []
    for fixes in ranked:
        better_s = sorted(unix_s for unix_s, data in kept if isinstance(data, Fix))
        kept += [
            (unix_s, data)
            for unix_s, data in fixes
            if bisect.bisect(better_s, unix_s - _GAP_S) == bisect.bisect(better_s, unix_s + _GAP_S)
        ]
    return kept


def read_android_observations(file: File) -> Iterator[Gnss]:
    """The pseudoranges follow the phone's own clock, as its Doppler does, until that is reset."""
    resets, bias_ns = None, 0
    rows = (row for _, row in _rows(file, "Raw"))
    for _, group in itertools.groupby(rows, lambda row: row.get("timenanos")):
        signals, gps_ns = {}, 0
        for row in group:
            with contextlib.suppress(*_BAD_ROW):
                stated_ns = int(row["fullbiasnanos"]) + round(float(row["biasnanos"] or 0))
                count = row.get("hardwareclockdiscontinuitycount", "")
                if count != resets or abs(stated_ns - bias_ns) > 10**6:
                    resets, bias_ns = count, stated_ns
                if 1 < (now_ns := int(row["timenanos"]) - bias_ns) / 1e9 / timescale.WEEK_S < 6000:
                    gps_ns = now_ns
                    if signal := _signal(row, gps_ns):
                        signals[signal.satellite] = signal
        if gps_ns:
            yield Gnss.at(gps_ns / 10**9, list(signals.values()))


def _rows(file: File, *kinds: str) -> Iterator[tuple[str, Row]]:
    columns: dict[str, list[str]] = {}
    with open_text(file, detect_encoding(file, stray_bytes=True), "replace") as text:
        while line := text.readline(_MAX_LINE):
            kind, _, rest = line.lstrip("# ").rstrip().partition(",")
            if kind not in kinds:
                continue
            cells = [cell.strip() for cell in rest.split(",")]
            if line.startswith("#"):
                columns[kind] = [_OLD_NAMES.get(n, n) for n in map(str.casefold, cells)]
            else:
                usual = [*_FIX_COLUMNS, *["bearing"] * (len(cells) > 7), "unixtimemillis"]
                yield kind, dict(zip(columns.get(kind, usual), cells, strict=False), line=rest)


def _unix_s(milliseconds: str) -> float:
    if not year_s(1981) < (unix_s := int(milliseconds) / 1000) < year_s(2100):
        raise ValueError("not a time")
    return unix_s


def _fix(row: Row, rank: int) -> Fix:
    fields = {"lat_deg": float(row["latitudedegrees"]), "lon_deg": float(row["longitudedegrees"])}
    if accuracy_m := float(row.get("accuracymeters") or 0):
        fields["accuracy_m"] = accuracy_m
    if rank == _NETWORK_RANK:  # by masts and Wi-Fi, which may be the train's own
        fields["accuracy_m"] = max(accuracy_m, 2 * WORST_BY_SATELLITES_M)
    elif row.get("speedmps"):
        fields["speed_mps"] = float(row["speedmps"])
    return msgspec.convert(fields, Fix)


def _signal(row: Row, gps_ns: int) -> Signal | None:
    system, state = _SYSTEMS[row["constellationtype"]], int(row["state"])
    number = int(row["svid"]) - 192 * (system == "J")
    carrier_hz = float(row.get("carrierfrequencyhz") or (B1I_HZ if system == "C" else L1_HZ))
    if (
        not state & (_TIME_OF_DAY if system == "R" else _TIME_OF_WEEK)
        or state & _AMBIGUOUS
        or float(row["receivedsvtimeuncertaintynanos"]) > _MAX_DOUBT_NS
        or not _L1_BAND_HZ[0] < carrier_hz < _L1_BAND_HZ[1]
        or (system == "C" and abs(carrier_hz - B1I_HZ) > 1e6)
        or not 0 < number < 64  # GLONASS's may be a channel
    ):
        return None
    # Each system's clock differs from GPS's by whole seconds, and a signal travels for under one.
    travel_ns = (gps_ns - int(row["receivedsvtimenanos"])) % 10**9
    travel_ns_fine = travel_ns + float(row.get("timeoffsetnanos") or 0)
    is_tuned = system != "R" or row.get("carrierfrequencyhz")
    doppler_hz = -float(row["pseudorangeratemeterspersecond"]) * carrier_hz / LIGHT_MPS
    return Signal.measured(
        f"{system}{number:02}",
        travel_ns_fine * LIGHT_MPS / 1e9,
        doppler_hz if is_tuned else None,
        float(row["cn0dbhz"]),
    )
