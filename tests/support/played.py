"""The real dashboard, with its socket fed from here."""

import json
from datetime import UTC, datetime

RAILWAY = {"id": 1, "name": "Played", "simulated": True, "time_zone": "UTC", "revision": 0}


class Player:
    """Stands in for the dashboard's socket, and for the network: a track through `stations`."""

    def __init__(self, page, url, stations=(), **more):
        self.page, self.number, self.ids, self.socket = page, 0, {}, None
        points = [[station["lon_deg"], station["lat_deg"]] for station in stations]
        track = {"id": "main", "points": points, "length_m": 5e4, "surveyed": True}
        network = {"tracks": [track] * bool(points), "stations": list(stations)}
        network |= {"shapes": [], "level_crossings": [], "credits": [], **more}
        page.route("**/api/v1/network", lambda route: route.fulfill(json=network))
        page.route_web_socket("**/ws/dashboard/v1", self._connect)
        self.now = None
        # A page that hears nothing for some seconds takes its link for lost.
        page.expose_function("beat", lambda: self.number and self._send({}))
        page.add_init_script("setInterval(beat, 1000)")
        page.goto(url)
        while not self.socket:
            page.wait_for_timeout(50)

    def _connect(self, socket):
        self.socket, self.number, self.ids = socket, 0, {}

    def show(self, now=None, **rows_by_topic):
        """Returns once it is drawn."""
        topics = {}
        for name, rows in {"railway": [RAILWAY], **rows_by_topic}.items():
            ids = {str(row["id"]) for row in rows}
            if name != "railway" or not self.number:
                topics[name] = {"put": rows, "drop": list(self.ids.get(name, ids) - ids)}
            self.ids[name] = ids
        self.now = now
        self._send(topics)
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")

    def _send(self, topics):
        kind, time = "changes" if self.number else "snapshot", self.now or datetime.now(UTC)
        message = {"type": kind, "number": self.number, "time": time.isoformat(), "topics": topics}
        self.number += 1
        self.socket.send(json.dumps(message))
