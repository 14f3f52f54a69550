"""The delay."""
