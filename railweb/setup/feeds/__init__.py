"""Live feeds that the server polls itself."""

# While the broker has this key, a supervisor with workers starts `python -m railweb.setup.feeds`.
POLLER_WANTED = "poller-wanted"
