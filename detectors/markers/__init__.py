"""Patterns of reflectors in the track, read by LiDAR. docs/markers.md explains the method."""
