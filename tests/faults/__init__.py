"""Faults in mid-stream, on real processes. `./run bench faults` runs hundreds."""
