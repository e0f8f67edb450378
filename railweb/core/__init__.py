"""What every app stands on: the database, the broker, jobs, hints and stored detector state."""
