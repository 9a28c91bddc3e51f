"""`rtframe schema`."""
