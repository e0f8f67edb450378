"""Watching, as a dispatcher would, for data that stand still while the attention list is calm."""

import contextlib
import http.client
import threading
import time
from datetime import datetime

# While the server does not answer, the dashboard says that itself.
UNREACHABLE = OSError, http.client.HTTPException
SAYS_SO = {"outage", "silent_source", "server_fault"}


class Lookout:
    def __init__(self, stack):
        self.stack, self.stopping = stack, threading.Event()
        self.unsaid_s = 0.0  # the longest that data stood still and nothing said so
        self.thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        assert self.thread.is_alive() or self.stopping.is_set()
        self.stopping.set()
        self.thread.join()

    def _watch(self):
        said_s = 0.0
        while not self.stopping.wait(0.5):
            with contextlib.suppress(*UNREACHABLE):
                now_s, kinds = time.time(), {m["kind"] for m in self.stack.items("attention")}
                times = (feed["last_time"] for feed in self.stack.items("feeds"))
                still_since_s = min(datetime.fromisoformat(time).timestamp() for time in times)
                if kinds & SAYS_SO:
                    said_s = now_s
                self.unsaid_s = max(self.unsaid_s, now_s - max(still_since_s, said_s))
