"""`rtframe merge`: one result file from those of separate jobs."""
