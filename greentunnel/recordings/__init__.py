"""Incidents replayed: from a site's log, or from a file."""
