"""The city: map import, addresses, map matching and routing."""
