"""The analysts' tables in DuckDB."""
