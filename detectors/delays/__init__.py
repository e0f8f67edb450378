"""How the delays of running trips will develop."""
