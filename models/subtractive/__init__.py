"""The estimator of Masuda and Saito, for the subtractive synths."""
