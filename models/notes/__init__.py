"""Fitting the networks of the note finder. See docs/phrases.md."""
