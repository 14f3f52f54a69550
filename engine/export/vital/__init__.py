"""Vital presets. Each law here is from Vital 1.0's source, and is tested on its engine."""
