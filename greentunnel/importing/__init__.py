"""Imports that are all or nothing: master data, and the table of controllers."""
