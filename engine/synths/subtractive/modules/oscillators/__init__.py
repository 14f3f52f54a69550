"""The three oscillators, their phases and their unison."""
