"""The whole stack under simulated load, on loopback. The crowd shares the machine with it."""
