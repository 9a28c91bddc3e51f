"""Arithmetic on arrays, written by users and never run as Python."""
