"""The `rc_frame` model type: a 2D reinforced-concrete moment frame under a ground motion."""
