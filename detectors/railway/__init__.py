"""What a timetable tells of a railway: its stations, its lines and roughly its track."""
