"""What can go wrong on the bus."""


class BusError(Exception):
    """The bus cannot be reached, or did not do what was asked. The message says why."""


class Conflict(BusError):
    """Another writer has appended to EVENTS since this one read it."""


class BadLog(BusError):
    """The stored log cannot be understood, so trying again will not help."""
