"""The centre's end of every agent's link."""
