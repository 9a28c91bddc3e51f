"""The probability of a system from those of its members, and its bounds."""
