"""The agent's commands, one module for each path. Each lists its own in `COMMANDS`."""
