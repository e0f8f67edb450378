"""Backups: the zip, a series of them in a folder, their schedule, and bringing one back."""
