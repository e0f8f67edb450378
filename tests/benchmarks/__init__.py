"""Each module measures one thing beside a baseline, and prints a table: `./run bench NAME`."""
