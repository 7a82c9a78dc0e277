"""Telling emergency contacts and outside systems, by webhook and by mail."""
