"""Livox's point packets, of both generations, and the files that hold them."""

from railweb.formats.clouds.livox.lvx import LVX_MARK, read_lvx
from railweb.formats.clouds.livox.packets import FIRING_S, PPS, UTC_FORM, read_packet, utc_form_ns

__all__ = ["FIRING_S", "LVX_MARK", "PPS", "UTC_FORM", "read_lvx", "read_packet", "utc_form_ns"]
