"""The dashboard: its page, its socket, and the snapshots that the socket serves."""
