"""The reverb."""
