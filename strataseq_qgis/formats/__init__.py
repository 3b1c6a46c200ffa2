"""Files in and out. Uses GDAL, never Qt."""
