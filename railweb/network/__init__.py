"""The railway itself: its track and its stops."""
