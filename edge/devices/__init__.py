"""One decoder for each device protocol. They take bytes and return values, and do no I/O."""
