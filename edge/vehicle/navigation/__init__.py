"""Where the vehicle is, from its GPS receiver, compass and speedometer."""
