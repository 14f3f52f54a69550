"""The noise source."""
