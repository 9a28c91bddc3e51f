"""The `python` model type: a function of the user's own."""
