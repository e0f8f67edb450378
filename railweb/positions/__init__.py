"""The Trains panel: where each train is."""
