"""A cap on how often one caller may ask, counted in the broker so that all web processes agree."""

from django.http import HttpRequest
from ninja.throttling import BaseThrottle

from railweb.accounts.api import caller_of
from railweb.core import clock
from railweb.core.broker import BROKER_ERRORS, broker

MAX_REQUESTS, PERIOD_S = 1000, 10


class EachCaller(BaseThrottle):
    def allow_request(self, request: HttpRequest) -> bool:
        key = f"requests:{int(clock.now().timestamp() / PERIOD_S)}:{caller_of(request).name}"
        try:
            count, _ = (
                broker().pipeline(transaction=False).incr(key).expire(key, PERIOD_S).execute()
            )
        except BROKER_ERRORS:
            return True  # what the database knows can still be read
        return count <= MAX_REQUESTS

    def wait(self) -> float:
        return PERIOD_S - clock.now().timestamp() % PERIOD_S
