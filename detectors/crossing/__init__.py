"""Trains at a level crossing, by sound."""
