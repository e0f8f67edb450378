"""The railway itself: its stations, lines, timetables and track."""
