"""What a phone scans to become a train's tracker."""

import ipaddress
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote, urlencode, urlsplit

AddressFault = Literal["loopback", "plain_http"]

# Left to itself the app sends every 75 m and sleeps at stops, where a train would turn stale.
TRACCAR_SETTINGS = {
    "accuracy": "highest",
    "distance": 0,
    "interval": 5,
    "fastest_interval": 5,
    "buffer": "true",
    "stop_detection": "false",
}


@dataclass(frozen=True)
class Links:
    address: str  # of the server, with no slash at its end
    train: str
    token: str

    @property
    def phone_page(self) -> str:
        """A browser sends no fragment to any server, so the token reaches no log."""
        return f"{self.address}/phone#{_query(token=self.token, id=self.train)}"

    @property
    def server_url(self) -> str:
        return f"{self.address}/api/v1/osmand?token={self.token}"

    @property
    def traccar_client(self) -> str:
        """From an https:// code the app would keep only the path, and lose the token."""
        settings = _query(url=self.server_url, id=self.train, **TRACCAR_SETTINGS)
        return f"org.traccar.client://config?{settings}"

    @property
    def address_fault(self) -> AddressFault | None:
        parts = urlsplit(self.address)
        if _is_loopback(parts.hostname or ""):
            return "loopback"
        return None if parts.scheme == "https" else "plain_http"


def _query(**values: object) -> str:
    return urlencode(values, quote_via=quote)


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified
