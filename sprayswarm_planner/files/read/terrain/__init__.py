"""Elevation models: any raster that GDAL reads, in one or several tiles."""
