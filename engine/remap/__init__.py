"""Timbre remapping without torch: hearing hits, and playing them on a drum patch."""
