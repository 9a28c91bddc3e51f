"""Hazard curves: their files, the `hazard` command, and the rate that they give with a fragility."""
