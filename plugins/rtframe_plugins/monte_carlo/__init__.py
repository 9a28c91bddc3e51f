"""The `monte_carlo` method."""
