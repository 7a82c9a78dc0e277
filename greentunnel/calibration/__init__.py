"""Learning responders' speeds from their past trips."""
