"""Names for people, where a feed gives only ids."""

import re

_DATE = r"20\d\d-?(?:0[1-9]|1[0-2])-?(?:[0-2]\d|3[01])"
_DATED = re.compile(rf"^{_DATE}[-_:](?=.)|(?<=.)[-_:]{_DATE}$")


def undated(trip_id: str) -> str:
    """What to call a trip that has only an id: many are a train number and its day."""
    return _DATED.sub("", trip_id)
