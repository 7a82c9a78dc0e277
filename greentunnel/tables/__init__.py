"""Tables as people save them: CSV, Excel's xlsx, JSON and GeoJSON, all read into one shape."""

from greentunnel.tables.reading import read_table
from greentunnel.tables.rows import Row, Table

__all__ = ["Row", "Table", "read_table"]
