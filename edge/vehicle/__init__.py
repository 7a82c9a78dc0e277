"""The vehicle agent, and the client that it is built on."""
