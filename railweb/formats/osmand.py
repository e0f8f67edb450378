"""The OsmAnd protocol of Traccar: a fix as query or form parameters, or as a JSON body."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any
from urllib.parse import parse_qsl
from zoneinfo import ZoneInfo

from railweb.protocol.codec import decode
from railweb.protocol.times import MAX_LEAD

MAX_FIXES = 10_000
MAX_PARAMETERS = 500
UNITS_MPS = {"kn": 1852 / 3600, "mps": 1.0, "kmh": 1 / 3.6, "mph": 0.44704}

Fields = dict[str, Any]

_MILLISECONDS_FROM = 1e11  # 1973 in milliseconds, and the year 5138 in seconds
_GPS_ERA, _LONGEST_BACKLOG = timedelta(weeks=1024), timedelta(days=30)
_NOTHING = ("", "null", "none", "nan", "undefined")
_APPENDED_QUERY = re.compile(r"\?(?=\w+=)")
_PLUS_AS_SPACE = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$")


@dataclass(frozen=True)
class Report:
    """One fix as a tracker told it, or why there is none."""

    source: str = ""
    time: datetime | None = None
    data: Fields | None = None  # of a `fix` frame
    refusal: str = ""
    is_garbled: bool = False  # the tracker is set up wrongly, and not just without a position


def parameters(query: str) -> dict[str, str]:
    """Some trackers add `?id=...` to an address that has a query already."""
    try:
        pairs = parse_qsl(_APPENDED_QUERY.sub("&", query), max_num_fields=MAX_PARAMETERS)
    except ValueError:
        raise ValueError(f"the request has over {MAX_PARAMETERS} parameters") from None
    return {name.strip().lower().removeprefix("amp;"): value.strip() for name, value in pairs}


def read_reports(query: str, body: bytes, zone: tzinfo, now: datetime) -> list[Report]:
    """The body's form is told by its look, as trackers label it wrongly or not at all."""
    try:
        told = _told(parameters(query), body.decode("utf-8-sig", "replace").strip())
    except ValueError as error:
        return [Report(refusal=str(error), is_garbled=True)]
    return [_report(fields, zone, now) for fields in told]


def _told(query: Fields, body: str) -> list[Fields]:
    """Each fix in the words of the query form."""
    if not body.startswith(("{", "[")):
        return [query | parameters(body)]
    document, told = decode(body), list[Fields]()
    for message in map(_object, _listed(document)):
        if isinstance(message.get("location"), dict | list):
            shared = query | _given(message, "id", "deviceid", "device_id", "trip_id")
            told += (shared | _flat(_object(one)) for one in _listed(message["location"]))
        else:
            told.append(query | message)
        _check_count(told)
    return told


def _flat(location: Fields) -> Fields:
    coords = _object(location.get("coords"))
    return {
        **_given(_object(location.get("extras")), "trip_id"),
        **_given(location, "timestamp", "trip_id"),
        **_given(coords, "accuracy", "speed"),
        "lat": coords.get("latitude"),
        "lon": coords.get("longitude"),
        "speed_unit": "mps",
    }


def _listed(value: Any) -> list[Any]:
    return _check_count(value) if isinstance(value, list) else [value]


def _check_count(fixes: list[Any]) -> list[Any]:
    if len(fixes) > MAX_FIXES:
        raise ValueError(f"the request has over {MAX_FIXES} fixes")
    return fixes


def _object(value: Any) -> Fields:
    return value if isinstance(value, dict) else {}


def _given(fields: Fields, *names: str) -> Fields:
    return {name: fields[name] for name in names if _text(fields, name)}


def _report(fields: Fields, zone: tzinfo, now: datetime) -> Report:
    source = _text(fields, "device_id") or _text(fields, "deviceid") or _text(fields, "id")
    try:
        time = _time(_text(fields, "timestamp"), _zone(_text(fields, "time_zone")) or zone, now)
        if time and now - _LONGEST_BACKLOG - _GPS_ERA < time <= now + MAX_LEAD - _GPS_ERA:
            time = time.astimezone(UTC) + _GPS_ERA  # an old receiver's week count has rolled over
        if _text(fields, "valid").lower() in ("false", "0"):
            return Report(source, time, refusal="the tracker marked its position as not valid")
        if (place := _place(fields)) is None:
            return Report(source, time, refusal="the tracker sent no position")
        if place == (0, 0):
            return Report(source, time, refusal="the tracker sent 0, 0, so it has no position")
        # `hdop` is left out: it is no length, and some put metres or hundredths in it.
        accuracy_m = _number("accuracy", _text(fields, "accuracy"))
        data = {
            "lat_deg": place[0],
            "lon_deg": place[1],
            "speed_mps": _speed_mps(fields),
            "accuracy_m": accuracy_m if accuracy_m and accuracy_m > 0 else None,
            "trip_id": _text(fields, "trip_id") or None,
        }
    except ValueError as error:
        return Report(source, refusal=str(error), is_garbled=True)
    return Report(source, time, data)


def _text(fields: Fields, name: str) -> str:
    text = str(fields.get(name)).strip()
    return "" if text.lower() in _NOTHING else text


def _number(name: str, text: str) -> float | None:
    if text.strip().lower() in _NOTHING:
        return None
    try:
        number = float(text.replace(",", "."))  # as a phone in German writes it
    except ValueError:
        raise ValueError(f"{name} must be a number, not {text[:40]!r}") from None
    return number if math.isfinite(number) else None


def _place(fields: Fields) -> tuple[float, float] | None:
    texts = [_text(fields, "lat"), _text(fields, "lon")]
    if not any(texts) and (both := _text(fields, "location")):
        texts = both.split(",")
        if len(texts) != 2:
            raise ValueError(f"location must be latitude,longitude, not {both[:40]!r}")
    elif ("lat" in fields) != ("lon" in fields):
        raise ValueError("lat and lon must come together")
    elif "lat" not in fields and "latitude" in fields:
        raise ValueError("the position must be named lat and lon")
    lat_deg, lon_deg = map(_number, ("lat", "lon"), texts)
    if lat_deg is None or lon_deg is None:
        return None
    if abs(lat_deg) > 90 or abs(lon_deg) > 180:
        raise ValueError(f"lat {lat_deg:g}, lon {lon_deg:g} is not on the earth")
    return lat_deg, lon_deg


def _speed_mps(fields: Fields) -> float | None:
    unit = _text(fields, "speed_unit").lower() or "kn"
    if unit not in UNITS_MPS:
        raise ValueError(f"speed_unit must be one of {', '.join(UNITS_MPS)}, not {unit[:40]!r}")
    speed = _number("speed", _text(fields, "speed"))
    return None if speed is None or speed < 0 else speed * UNITS_MPS[unit]


def _zone(name: str) -> tzinfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise ValueError(f"time_zone must be such as UTC, not {name[:40]!r}") from None


def _time(text: str, zone: tzinfo, now: datetime) -> datetime | None:
    if not text:
        return None
    try:
        if re.fullmatch(r"-?\d+(\.\d*)?([eE]\+?\d+)?", text):
            count = float(text)
            return datetime.fromtimestamp(
                count / 1000 if count > _MILLISECONDS_FROM else count, UTC
            )
        time = datetime.fromisoformat(_PLUS_AS_SPACE.sub(r"\1+\2", text))
        if time.tzinfo:
            return time
        # When clocks go back an hour comes twice. It is the later one, once that has come.
        first, second = (time.replace(tzinfo=zone, fold=n).astimezone(UTC) for n in (0, 1))
        return second if first < second <= now + MAX_LEAD else first
    except (ValueError, OverflowError, OSError):
        raise ValueError(
            "timestamp must be seconds or milliseconds since 1970, ISO 8601 or "
            f"yyyy-MM-dd HH:mm:ss, not {text[:40]!r}"
        ) from None
