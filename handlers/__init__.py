"""Decisions. No I/O, no clock, no randomness."""
