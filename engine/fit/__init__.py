"""Losses, gradient refinement and the match pipeline."""
