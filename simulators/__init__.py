"""Stand-ins for a town, its crews and its traffic signals."""
