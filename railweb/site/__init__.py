"""`railweb import`, and the site file that describes what stands along the line."""
