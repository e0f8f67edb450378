"""A live odometer: NMEA speed sentences, or lines of numbers."""
