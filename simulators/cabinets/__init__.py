"""Simulated signal controllers that speak NTCIP and RSMP on real sockets."""
