"""All the sources of a box, listed in one file and run by one service."""
