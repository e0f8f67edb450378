"""Patterns of reflectors in the track, and the LiDARs that read them."""
