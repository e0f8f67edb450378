"""The supervisor behind `serve`: an embedded Valkey, Daphne and the workers."""
