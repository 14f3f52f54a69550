"""The distances between sounds that searches and training minimise."""
