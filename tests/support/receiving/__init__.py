"""Stand-ins for what a receiver's agent talks to: ports, gpsd, a caster and a u-blox."""
