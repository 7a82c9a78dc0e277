"""Tells a text's Windows code page by its spelling, and says so when that cannot be told."""
