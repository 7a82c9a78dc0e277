"""Runs SUMO in closed loop with the centre, to measure what tunnels gain and cost."""
