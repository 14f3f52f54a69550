"""Sound in, patch out."""
