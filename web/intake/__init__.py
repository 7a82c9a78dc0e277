"""Alarms from outside systems, each form turned into the one that cars send."""
