"""Older u-blox messages, a station's RTCM and a phone's log, to be read back.

pyubx2 lays out the first, so that the reader's own layouts meet another's.
"""

from pyrtcm import calc_crc24q
from pyubx2 import GET, UBXMessage

from detectors.gnss import timescale
from detectors.gnss.observations import L1_HZ, LIGHT_MPS

ANDROID_HEADER = (
    "# Header Description:\n# \n"
    "# Raw,utcTimeMillis,TimeNanos,FullBiasNanos,BiasNanos,HardwareClockDiscontinuityCount,Svid,"
    "TimeOffsetNanos,State,ReceivedSvTimeNanos,ReceivedSvTimeUncertaintyNanos,Cn0DbHz,"
    "PseudorangeRateMetersPerSecond,CarrierFrequencyHz,ConstellationType\n"
    "# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,"
    "BearingDegrees,UnixTimeMillis,SpeedAccuracyMps\n"
)


def week_and_ms(unix_s):
    week, tow_s = divmod(timescale.from_unix(unix_s), timescale.WEEK_S)
    return int(week), round(1000 * tow_s)


def nav(name, unix_s, **fields):
    fields["iTOW"] = week_and_ms(unix_s)[1]
    return UBXMessage("NAV", f"NAV-{name}", GET, parsebitfield=False, **fields).serialize()


def older_raw(epoch):
    """RXM-RAW, of the epoch's GPS satellites."""
    signals = [signal for signal in epoch.signals if signal.satellite[0] == "G"]
    fields = {"iTOW": round(1000 * epoch.gps_tow_s), "week": epoch.gps_week, "numSV": len(signals)}
    for n, s in enumerate(signals, 1):
        values = s.pseudorange_m, s.doppler_hz, int(s.satellite[1:]), 7, round(s.cn0_dbhz)
        names = (f"{name}_{n:02}" for name in ("prMes", "doMes", "sv", "mesQI", "cno"))
        fields |= zip(names, values, strict=True)
    return UBXMessage("RXM", "RXM-RAW", GET, **fields).serialize()


def _rtcm(*fields):
    bits = "".join(f"{value % 2**size:0{size}b}" for value, size in fields)
    bits += "0" * (-len(bits) % 8)
    message = b"\xd3" + (len(bits) // 8).to_bytes(2) + int(bits, 2).to_bytes(len(bits) // 8)
    return message + calc_crc24q(message).to_bytes(3)


def rtcm_observations(epoch, station):
    """Message 1002, of the epoch's GPS satellites."""
    signals = [signal for signal in epoch.signals if signal.satellite[0] == "G"]
    fields = [(1002, 12), (station, 12), (round(1000 * epoch.gps_tow_s), 30)]
    fields += [(0, 1), (len(signals), 5), (0, 4)]
    for signal in signals:
        whole, part_m = divmod(signal.pseudorange_m, LIGHT_MPS / 1000)
        fields += [(int(signal.satellite[1:]), 6), (0, 1), (round(part_m / 0.02), 24), (0, 27)]
        fields += [(int(whole), 8), (round(4 * signal.cn0_dbhz), 8)]
    return _rtcm(*fields)


def rtcm_place(station, place_m=(4_000_000, 800_000, 4_885_000)):
    x, y, z = ((round(metres * 1e4), 38) for metres in place_m)
    return _rtcm((1005, 12), (station, 12), (0, 10), x, (0, 2), y, (0, 2), z)


def android_fix(provider, unix_s, lat_deg=48.0, speed="3.5", accuracy="4.0"):
    return f"Fix,{provider},{lat_deg},11.0,500.0,{speed},{accuracy},,{round(unix_s * 1000)},0.1\n"


def android_raw(epoch, state=16431, carrier_hz=L1_HZ):
    now_ns, rows = round(epoch.gps_tow_s * 1e9), ""
    bias_ns = -epoch.gps_week * timescale.WEEK_S * 10**9
    for s in epoch.signals:
        sent_ns = now_ns - round(s.pseudorange_m / LIGHT_MPS * 1e9)
        rate_mps, system = -s.doppler_hz * LIGHT_MPS / L1_HZ, {"G": 1, "E": 6}[s.satellite[0]]
        rows += f"Raw,0,{now_ns},{bias_ns},0.0,1,{int(s.satellite[1:])},0.0,{state},{sent_ns},20,"
        rows += f"{s.cn0_dbhz},{rate_mps},{carrier_hz},{system}\n"
    return rows
