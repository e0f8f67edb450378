"""The Delays panel: how late each running trip will be at each stop ahead."""
