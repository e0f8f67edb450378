from datetime import UTC, datetime, timedelta, tzinfo

# Room for a clock that is a little fast, and for feeds that round to the minute.
MAX_LEAD = timedelta(seconds=60)
EARLIEST = datetime(1980, 1, 1, tzinfo=UTC)
# Railweb did not run before this, so of two clocks that disagree, one that shows less is wrong.
CERTAINLY_PAST = datetime(2026, 1, 1, tzinfo=UTC)


class ClockError(ValueError):
    """A time that cannot be true, unless it is the reader's own clock that is wrong."""


def settled(
    name: str, time: datetime, zone: tzinfo, now: datetime, lead: timedelta = MAX_LEAD
) -> datetime:
    """`time` in UTC. One with no offset is in `zone`. Raises ValueError if it cannot be true."""
    if time.tzinfo is None:
        time = time.replace(tzinfo=zone)
    if time > now + lead:
        raise ClockError(f"{name} {time.isoformat()} is in the future; check both clocks")
    if time < EARLIEST:
        raise ClockError(f"{name} {time.isoformat()} is before 1980; check the sender's clock")
    return time.astimezone(UTC)
