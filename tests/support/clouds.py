"""Writers of the cloud formats, from their published layouts."""

import socket
import struct
import zlib

import laspy
import numpy as np

LIVOX_HEADER = (
    "Version,Slot ID,LiDAR Index,Rsvd,Error Code,Timestamp Type,Data Type,Timestamp,X,Y,Z,"
    "Reflectivity,Tag,Ori_x,Ori_y,Ori_z,Ori_radius,Ori_theta,Ori_phi"
)
_PCD_POINT = [("xyz", "<f4", (3,)), ("pad", "u1", (4,)), ("i", "<f4"), ("_", "u1"), ("t", "<f8")]
_PCD_HEADER = (
    "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z _ intensity _ timestamp\nSIZE 4 4 4 1 4 1 8\n"
    "TYPE F F F U F U F\nCOUNT 1 1 1 4 1 1 1\nWIDTH {0}\nHEIGHT 1\nPOINTS {0}\nDATA {1}\n"
)


def _rows(cloud):
    return zip(cloud.time_s.tolist(), cloud.xyz_m.tolist(), cloud.intensity.tolist(), strict=True)


def csv_text(cloud):
    rows = (f"{t:.7f},{x:.4f},{y:.4f},{z:.4f},{i:g}\n" for t, (x, y, z), i in _rows(cloud))
    return "time_s,x,y,z,intensity\n" + "".join(rows)


def viewer_text(cloud, clock=0, stamp=lambda time_s: round(time_s * 1e9)):
    rows = (
        f"5,1,1,0,0x00000000,{clock},2,{stamp(t)},{x:.3f},{y:.3f},{z:.3f},{i:g},0,0,0,0,0,0,0\n"
        for t, (x, y, z), i in _rows(cloud)
    )
    return f"{LIVOX_HEADER}\n{''.join(rows)}"


def lzf_literals(data):
    runs = (data[at : at + 32] for at in range(0, len(data), 32))
    return b"".join(bytes([len(run) - 1]) + run for run in runs)


def pcd_bytes(cloud, encoding):
    points = np.zeros(len(cloud), _PCD_POINT)
    points["xyz"], points["i"], points["t"] = cloud.xyz_m, cloud.intensity, cloud.time_s
    if encoding == "ascii":
        rows = (f"{x} {y} {z} 0 0 0 0 {i} 0 {t}\n" for t, (x, y, z), i in _rows(cloud))
        body = "".join(rows).encode()
    elif encoding == "binary":
        body = points.tobytes()
    else:
        plain = b"".join(c.tobytes() for c in (*points["xyz"].T, points["i"], points["t"]))
        packed = lzf_literals(plain)
        body = struct.pack("<II", len(packed), len(plain)) + packed
    return _PCD_HEADER.format(len(cloud), encoding).encode() + body


def write_las(path, cloud, intensity_scale=1):
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = [0.001] * 3, [0] * 3
    las = laspy.LasData(header)
    las.x, las.y, las.z = cloud.xyz_m.T.astype(float)
    las.gps_time, las.intensity = cloud.time_s, cloud.intensity * intensity_scale
    las.write(path)


def packet(points, stamp_ns=0, data_type=2, clock=0, status=0):
    return struct.pack("<4BI2BQ", 5, 1, 1, 0, status, clock, data_type, stamp_ns) + points


def sdk2_packet(points, stamp_ns=0, data_type=1, clock=0, number=0, count=96, trust=0):
    checked = struct.pack("<Q", stamp_ns) + points
    head = 0, 28 + len(checked), 50 * (count - 1), count, number, 0, data_type, clock, trust
    return struct.pack("<B4H4B11xI", *head, zlib.crc32(checked)) + checked


def bodies(cloud):
    """Of 96 points each, with the first one's time in nanoseconds."""
    for first in range(0, len(cloud) - 95, 96):
        part = cloud[first : first + 96]
        points = np.zeros(96, [("xyz", "<i4", (3,)), ("reflectivity", "u1"), ("tag", "u1")])
        points["xyz"], points["reflectivity"] = np.rint(part.xyz_m * 1000), part.intensity
        yield points.tobytes(), round(part.time_s[0] * 1e9)


def packets(cloud):
    return (packet(*body) for body in bodies(cloud))


def sdk2_packets(cloud):
    return (sdk2_packet(*body, number=n % 208) for n, body in enumerate(bodies(cloud)))


def _lvx(version, devices, records):
    data = struct.pack("<16s4BIIB", b"livox_tech", *version, 0, 0, 0xAC0EA767, 50, len(devices))
    data += b"".join(devices)
    for index, first in enumerate(range(0, len(records), 100)):
        body = b"".join(records[first : first + 100])
        data += struct.pack("<3Q", len(data), len(data) + 24 + len(body), index) + body
    return data


def lvx_of(*sensors):
    """Each is a sensor's packets, and is called SERIAL0, SERIAL1 and so on."""
    devices = [struct.pack("<32sBB25x", b"SERIAL%d" % n, n, 3) for n in range(len(sensors))]
    turns = zip(*sensors, strict=True)
    return _lvx((1, 1), devices, [bytes([n]) + p for turn in turns for n, p in enumerate(turn)])


def lvx_bytes(cloud):
    return lvx_of([packet(bytes(24), data_type=6), *packets(cloud)])


def lvx2_bytes(*clouds):
    """The sensors are at 192.168.1.100, .101 and so on."""
    ids = [bytes([192, 168, 1, 100 + n]) for n in range(len(clouds))]
    devices = [struct.pack("<32s4sBB25x", b"SERIAL%d" % n, at, 0, 9) for n, at in enumerate(ids)]

    def record(at, points, stamp_ns, data_type=1):
        return struct.pack("<x4sBBQHBI5x", at, 8, 0, stamp_ns, 0, data_type, len(points)) + points

    turns = zip(*map(bodies, clouds), strict=True)
    records = [record(at, *body) for turn in turns for at, body in zip(ids, turn, strict=True)]
    return _lvx((2, 0), devices, [record(ids[0], bytes(24), 0, data_type=0), *records])


def ip(payload, sender="192.168.1.112", protocol=17):
    udp = struct.pack(">4H", 56300, 50000, 8 + len(payload), 0) + payload
    ends = socket.inet_aton(sender), socket.inet_aton("192.168.1.50")
    return struct.pack(">BxH2xHBB2x4s4s", 0x45, 20 + len(udp), 0x4000, 64, protocol, *ends) + udp


def ethernet(payload, *more):
    return bytes(12) + b"\x08\x00" + ip(payload, *more)


def _timed(frames, times_s):
    frames = list(frames)
    return zip(frames, [1.8e9] * len(frames) if times_s is None else times_s, strict=True)


def pcap_bytes(frames, link=1, order="<", snap=65535, times_s=None, per_s=10**6):
    mark = 0xA1B2C3D4 if per_s == 10**6 else 0xA1B23C4D
    parts = [struct.pack(f"{order}IHH8xII", mark, 2, 4, snap, link)]
    for frame, time_s in _timed(frames, times_s):
        time = int(time_s), round(time_s % 1 * per_s)
        parts += [struct.pack(f"{order}4I", *time, len(frame[:snap]), len(frame)), frame[:snap]]
    return b"".join(parts)


def pcapng_bytes(frames, link=1, order="<", times_s=None):
    def block(kind, layout, *fields, data=b""):
        body = struct.pack(order + layout, *fields) + data + bytes(-len(data) % 4)
        size = struct.pack(f"{order}I", 12 + len(body))
        return struct.pack(f"{order}I", kind) + size + body + size

    # The sensor is on the second interface, which has a name and counts nanoseconds.
    parts = [block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1), block(1, "H6x", 127)]
    parts += [block(1, "H6xHH4sHHB3x4x", link, 2, 3, b"en0", 9, 1, 9), block(4, "4x")]
    for frame, time_s in _timed(frames, times_s):
        time = divmod(round(time_s * 1e9), 2**32)
        parts += [block(6, "5I", 1, *time, len(frame), len(frame), data=frame)]
    return b"".join(parts)
