"""Phones and cheap trackers: their fixes, their tokens, and the driver's page."""
