"""The roadside agent's files and wiring: its table, its secrets and its keys."""
