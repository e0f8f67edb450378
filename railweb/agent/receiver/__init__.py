"""A live GNSS receiver: on a port or behind gpsd, with corrections from an NTRIP caster."""
