"""Folds from the log to the centre's state."""
