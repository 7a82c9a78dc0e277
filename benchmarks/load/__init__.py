"""A city under load, on loopback: `python -m benchmarks.load MAP`."""
