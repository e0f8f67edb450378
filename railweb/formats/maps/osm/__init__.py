"""OpenStreetMap: its own formats, its tags, and the railway that they describe."""
