"""Setting a u-blox receiver to send raw observations."""
