"""What agents and the server say to each other. docs/protocol.md is the reference."""
