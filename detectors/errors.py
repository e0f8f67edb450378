class InputError(Exception):
    """Input that cannot be used. The message is for the user: it names the place and the cause."""
