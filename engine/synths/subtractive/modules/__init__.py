"""One folder a module: its `knobs` with their priors, its `kernel`, and its `plain` form."""
