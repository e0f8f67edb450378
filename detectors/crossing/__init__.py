"""Trains and road vehicles at a level crossing, by sound. `listener` ties the parts together."""
