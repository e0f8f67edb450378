import csv
from datetime import UTC, datetime, timedelta


def ago(seconds):
    return datetime.now(UTC) - timedelta(seconds=seconds)


def frame(kind, source, time=None, **data):
    """A frame as JSON spells it, less its `seq`."""
    time = (time or ago(0)).isoformat()
    return {"type": "frame", "kind": kind, "source": source, "time": time, "data": data}


def fix(source="unit-1", time=None, **data):
    return frame("fix", source, time, **{"lat_deg": 35.0, "lon_deg": 139.0, **data})


def alarm(device, sign, time=None, state="raised", source="monitor", **data):
    return frame("alarm", source, time, device=device, sign=sign, state=state, **data)


def write_csv(path, rows):
    rows = list(rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path
