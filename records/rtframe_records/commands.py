"""The `records` commands."""
