"""What a person touches: the command line, the window, devices and the worker."""
