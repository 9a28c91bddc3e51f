"""The `active_learning` method."""
