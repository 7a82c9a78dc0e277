"""How quickly help came, worked out from the analysts' tables."""
