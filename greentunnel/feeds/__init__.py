"""Traffic readings and road works, from files and URLs."""
