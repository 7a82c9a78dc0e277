"""What can go wrong with a map or a place. Every message is fit to show to an operator."""


class RoadsError(Exception):
    """Base of every error that bad input to this package causes."""


class BadMap(RoadsError):
    """A map file is missing, damaged, roadless or from a newer release."""


class BadPlace(RoadsError):
    """Coordinates, an address or a shape that cannot be put on the map."""


class NoRoute(RoadsError):
    """Both ends are on the map, but no open road joins them."""
