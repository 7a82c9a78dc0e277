"""The front door's own errors."""


class BadInput(Exception):
    """Something that the user gave cannot be used. The message says what to do about it."""
