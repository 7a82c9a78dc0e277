"""The vehicle's end of the sealed channel."""
