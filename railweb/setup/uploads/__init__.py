"""Timetables and maps that are sent from the browser: read, shown, and kept once accepted."""
