"""Fitting the network by which `auto` chooses the synths to try on a ringing sound."""
