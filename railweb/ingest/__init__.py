"""The way in: the agent socket, its HTTP twin, the inbox and the health of feeds."""
