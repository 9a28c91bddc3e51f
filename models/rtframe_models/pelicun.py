"""Demands for pelicun."""
