"""The track network, and where on it a train is."""
