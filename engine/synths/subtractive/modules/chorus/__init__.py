"""The chorus."""
