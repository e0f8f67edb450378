"""Writers of the cloud formats, from their published layouts."""

import struct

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


def packet(points, stamp_ns=0, data_type=2, clock=0):
    return struct.pack("<4BI2BQ", 5, 1, 1, 0, 0, clock, data_type, stamp_ns) + points


def packets(cloud):
    """Of 96 points each, all dated by the first."""
    for first in range(0, len(cloud) - 95, 96):
        part = cloud[first : first + 96]
        points = np.zeros(96, [("xyz", "<i4", (3,)), ("reflectivity", "u1"), ("tag", "u1")])
        points["xyz"], points["reflectivity"] = np.rint(part.xyz_m * 1000), part.intensity
        yield packet(points.tobytes(), round(part.time_s[0] * 1e9))


def lvx_bytes(cloud):
    data = b"livox_tech".ljust(16, b"\0") + struct.pack("<4BIIB59x", 1, 1, 0, 0, 0xAC0EA767, 50, 1)
    sent = [packet(bytes(24), data_type=6), *packets(cloud)]
    for index, first in enumerate(range(0, len(sent), 100)):
        body = b"".join(b"\0" + one for one in sent[first : first + 100])
        data += struct.pack("<3Q", len(data), len(data) + 24 + len(body), index) + body
    return data
