"""`rtframe merge`."""
