"""Stand-ins for a vehicle's GPS receiver, compass and OBD adapter."""
