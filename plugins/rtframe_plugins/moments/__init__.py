"""The `fosm` method: an index from the mean and the std of g."""
