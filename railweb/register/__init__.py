"""Renaming, merging and retiring trains, crossings and devices, with their history kept."""
