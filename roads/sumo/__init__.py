"""Reading SUMO road networks."""
