"""An NTRIP caster on loopback, of version 1 or 2, and a base's stream in RTCM 3 for it to serve."""

import base64
import contextlib
import queue
import select
import socketserver
import threading

from pyrtcm import calc_crc24q

TABLE = (
    "CAS;localhost;2101;Test;Nobody;0;DEU;48.00;11.00;0.0.0.0;0;none\r\n"
    + "".join(
        f"STR;{name};{name};RTCM 3;1005(1),1074(1);2;GPS;NET;DEU;{lat};11.00;0;0;x;none;B;N;0;\r\n"
        for name, lat in [("COAST", 53), ("HILLS", 50), ("LAKE", 49), ("DEPOT", 48.1)]
    )
    + "ENDSOURCETABLE\r\n"
)
MILLISECOND_M = 299_792.458


class Caster(socketserver.ThreadingTCPServer):
    """It serves DEPOT. `requests` has each one's text, and `told` the lines that followed."""

    daemon_threads = True

    def __init__(self, version=2, login="me@example.org:s3/cr#t", needs_gga=False, tls=None):
        super().__init__(("127.0.0.1", 0), _Client)
        self.version, self.login, self.needs_gga = version, login, needs_gga
        self.requests, self.told, self.streams = [], [], []
        self.place = f"127.0.0.1:{self.server_address[1]}"
        self.url = f"ntrip://{login}@{self.place}/DEPOT"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
        self.send(None)

    def send(self, data):
        """To those who listen now. None hangs up on them."""
        for stream in self.streams:
            stream.put(data)
        self.streams = self.streams if data else []


class _Client(socketserver.StreamRequestHandler):
    rbufsize = 0

    def handle(self):
        caster = self.server
        request = b"".join(iter(lambda: self.rfile.readline() or b"\r\n", b"\r\n")).decode()
        caster.requests.append(request)
        is_new = caster.version == 2 and "\r\nNtrip-Version: Ntrip/2.0\r\n" in request
        _, path, protocol = request.partition("\r\n")[0].split()
        login = base64.b64encode(caster.login.encode()).decode()
        if "\r\nUser-Agent: NTRIP " not in request or (caster.version, protocol) == (1, "HTTP/1.1"):
            return
        if path == "/" or (path != "/DEPOT" and not is_new):
            top = (
                "HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable"
                if is_new
                else "SOURCETABLE 200 OK"
            )
            self.wfile.write(f"{top}\r\nContent-Length: {len(TABLE)}\r\n\r\n{TABLE}".encode())
        elif path != "/DEPOT":
            self.wfile.write(b"HTTP/1.1 404 Not Found\r\n\r\n")
        elif f"\r\nAuthorization: Basic {login}\r\n" not in request:
            self.wfile.write(f"HTTP/1.0 401 Unauthorized\r\n\r\n{request}".encode())
        else:
            with contextlib.suppress(OSError):
                self._stream(is_new)

    def _stream(self, is_new):
        caster, stream = self.server, queue.Queue()
        new = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\nTransfer-Encoding: chunked\r\n\r\n"
        self.wfile.write(new if is_new else b"ICY 200 OK\r\n")
        if caster.needs_gga:
            caster.told.append(self.rfile.readline())
        caster.streams.append(stream)
        while data := stream.get():
            if select.select([self.request], [], [], 0)[0]:
                caster.told.append(self.rfile.readline())
            for part in (data[at : at + 100] for at in range(0, len(data), 100)):
                self.wfile.write(b"%X;x=y\r\n%s\r\n" % (len(part), part) if is_new else part)


def rtcm(*fields):
    """From pairs of a width in bits and a value."""
    bits = "".join(f"{value % 2**width:0{width}b}" for width, value in fields)
    size = -(-len(bits) // 8)
    message = b"\xd3" + size.to_bytes(2) + int(bits.ljust(8 * size, "0"), 2).to_bytes(size)
    return message + calc_crc24q(message).to_bytes(3)


def station(place_m):
    """Message 1005."""
    x, y, z = ((38, round(axis_m * 10_000)) for axis_m in place_m)
    return rtcm((12, 1005), (12, 7), (6, 0), (4, 0b1010), x, (2, 0), y, (2, 0), z)


def msm4(epoch):
    """The L1 ranges of GPS, Galileo and QZSS, with no phases."""
    systems = [
        (number, sorted((s for s in epoch.signals if s.satellite[0] == letter), key=_number))
        for letter, number in {"G": 1074, "E": 1094, "J": 1114}.items()
    ]
    systems, stream = [system for system in systems if system[1]], b""
    for number, signals in systems:
        ranges_ms = [signal.pseudorange_m / MILLISECOND_M for signal in signals]
        rough = [round(range_ms * 1024) for range_ms in ranges_ms]
        stream += rtcm(
            *[(12, number), (12, 7), (30, round(epoch.gps_tow_s * 1000))],
            *[(1, number != systems[-1][0]), (18, 0)],
            *[(64, sum(1 << 64 - _number(s) for s in signals)), (32, 1 << 30), (len(signals), -1)],
            *((8, steps >> 10) for steps in rough),
            *((10, steps) for steps in rough),
            *((15, round((ms - n / 1024) * 2**24)) for ms, n in zip(ranges_ms, rough, strict=True)),
            *[(22, 1 << 21)] * len(signals),
            (5 * len(signals), 0),
            *((6, round(signal.cn0_dbhz or 0)) for signal in signals),
        )
    return stream


def _number(signal):
    return int(signal.satellite[1:])
