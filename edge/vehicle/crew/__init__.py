"""The agent in a responder's vehicle, and the straps and handsets that a crew wears."""
