"""Ground motions."""
