"""Measuring matches and networks, and drawing the results."""
