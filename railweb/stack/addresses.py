"""Where people reach the server, and whether what they send it is safe on the way."""

import ipaddress
import os
import re
import socket
from contextlib import suppress
from pathlib import Path

import psutil

EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
ROUTES = Path("/proc/net/route")


def in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def for_people(host: str, port: int) -> str:
    if url := os.environ.get("RAILWEB_URL"):
        return url.rstrip("/")
    if host in EVERY_ADDRESS:
        # If names are set, it answers to no others.
        names = os.environ.get("RAILWEB_HOSTS", "").replace(",", " ").split()
        names = [name.strip("[]") for name in names if name[0] not in "*." and name != "localhost"]
        host = next(iter([*names, *_own_addresses(":" in host)]), EVERY_ADDRESS[host])
    return f"http://{in_url(host)}:{port}"


def _own_addresses(takes_ipv6: bool) -> list[str]:
    """From the kernel's tables, so no packet is sent. Those on the default route come first."""
    routed = []
    with suppress(OSError):
        routed = re.findall(r"^(\S+)\s+0{8}\s", ROUTES.read_text(), re.M)
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    families = [socket.AF_INET, socket.AF_INET6][: 1 + takes_ipv6]
    found = [
        (name not in routed, ip.version, str(ip))
        for name, addresses in psutil.net_if_addrs().items()
        for ip in (ipaddress.ip_address(a.address) for a in addresses if a.family in families)
        if name in up and not (ip.is_loopback or ip.is_link_local)
    ]
    return [address for *_, address in sorted(found)]


def warning(host: str, bound_to: str) -> str:
    """Empty on loopback, or behind TLS."""
    if ipaddress.ip_address(bound_to).is_loopback:
        return ""
    if os.environ.get("RAILWEB_URL", "").startswith("https://"):
        return ""
    return (
        f"Warning: Railweb listens on {host} with no TLS, so passwords and tokens cross the "
        "network in the clear. Put a TLS proxy in front, and set RAILWEB_URL to its https:// "
        "address (docs/deployment.md)."
    )
