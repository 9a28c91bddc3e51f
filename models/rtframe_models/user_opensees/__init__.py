"""The `opensees` model type: a structure that the user's own function or script builds."""
