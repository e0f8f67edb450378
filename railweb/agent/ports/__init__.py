"""Serial ports and TCP sockets, for as long as the agent runs."""
