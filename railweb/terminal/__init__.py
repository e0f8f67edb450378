"""What the commands share: options, output and the data folder. Quick to import."""
