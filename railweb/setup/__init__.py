"""Setting a railway up from the browser."""
