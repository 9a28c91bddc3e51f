"""Checks for the authors of plugins. Each takes an installed name, and raises AssertionError with the cure."""

from rtframe.testing.distributions import check_distribution
from rtframe.testing.methods import check_method
from rtframe.testing.models import check_model
from rtframe.testing.plugins import check_plugin

__all__ = ["check_distribution", "check_method", "check_model", "check_plugin"]
