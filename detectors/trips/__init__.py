"""Which trip each train is on, from where it has been and when."""
