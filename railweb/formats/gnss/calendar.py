"""Most messages give only a time of day or of week. This supplies the rest."""

from dataclasses import dataclass

from detectors.gnss import timescale

_MOSCOW_AHEAD_S = 3 * 3600


@dataclass
class Calendar:
    unix_s: float  # roughly now, in the recording
    is_told: bool = False  # whether a message has given the date

    def tell(self, unix_s: float) -> None:
        self.unix_s, self.is_told = unix_s, True

    def in_day(self, utc_s: float) -> float:
        """Unix time."""
        return timescale.nearest(utc_s, self.unix_s, timescale.DAY_S)

    def in_week(self, tow_s: float) -> float:
        """GPS time."""
        return timescale.nearest(tow_s, timescale.from_unix(self.unix_s))

    def in_moscow_day(self, moscow_s: float) -> float:
        """GPS time, from the time of day that GLONASS keeps."""
        return timescale.from_unix(self.in_day(moscow_s - _MOSCOW_AHEAD_S))
