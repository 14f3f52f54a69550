"""The two kinds of estimator: a regressor gives knob positions, a classifier classes."""
