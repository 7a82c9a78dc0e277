"""Addresses, corners, streets and named places: read from a map, and found from typed text."""
