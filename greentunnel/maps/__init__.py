"""A site's maps: keeping them, and changing them while it runs."""
