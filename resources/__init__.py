"""Weights, icon, theme, example sounds and patches."""
