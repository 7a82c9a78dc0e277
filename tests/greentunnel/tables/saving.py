"""Tables, saved as other programs save them."""

import io
import json

import openpyxl


def xlsx(rows, change=lambda sheet: None, **other_sheets):
    book = openpyxl.Workbook()
    book.active.title = "Fleet"
    for row in rows:
        book.active.append(row)
    change(book.active)
    for title, others in other_sheets.items():
        sheet = book.create_sheet(title)
        for row in others:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def geojson(*features, **members):
    """Each feature is its geometry's type, its coordinates and its properties."""
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": shape}, "properties": own}
        for kind, shape, own in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members}).encode()
