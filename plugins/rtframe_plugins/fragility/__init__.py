"""Fragility curves: the methods `ida` and `stripes`, and what follows from a curve."""
