"""Finding a voice for a sound."""
