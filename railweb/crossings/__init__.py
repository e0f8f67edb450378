"""The Crossings panel: what the microphones hear at each level crossing."""
