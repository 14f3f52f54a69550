"""The drum synth's estimator."""
