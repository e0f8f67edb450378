"""Satellite navigation: from pseudoranges and broadcast orbits to positions."""
