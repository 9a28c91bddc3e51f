"""The methods that rest on the most likely failure point: `form`, `sorm` and `genetic`."""
