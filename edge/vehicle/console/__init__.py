"""The small display and keypad."""
