"""The base map, as Mapbox vector tiles cut on demand from the site's own map."""
