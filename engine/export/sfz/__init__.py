"""SFZ: any patch as a multisampled instrument."""
