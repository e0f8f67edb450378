"""The embedded broker's files: a manifest that lists a snapshot, and logs of the commands since."""
