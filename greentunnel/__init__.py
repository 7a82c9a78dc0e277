"""Green Tunnel's public Python API."""
