"""The remapping view: a performance plays the open drum patch."""
