"""Intensity measures."""
