"""Finding an `fm` patch for a sound."""
