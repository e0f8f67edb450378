"""A saved timetable and saved feeds, played on the real dashboard as if they were live."""
