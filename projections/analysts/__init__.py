"""The analysts' tables: what their columns mean, and the rows that the log gives."""
