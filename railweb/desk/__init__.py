"""The dispatcher's desk: what needs a person, across all subjects, and telling them when away."""
