"""The built-in formats of hazard files."""
