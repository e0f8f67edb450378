"""Giving trains their trips: the matcher, its record, and the routes by which it is corrected."""
