"""The agent's mode for private cars."""
