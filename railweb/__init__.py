"""Railweb watches a railway with cheap sensors. It advises, and never controls equipment."""

__version__ = "0.1.0"
