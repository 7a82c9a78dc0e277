"""NATS: the embedded server, the two streams, and commands."""
