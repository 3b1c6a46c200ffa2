"""The ground on a raster grid, tile by tile: maps, volumes and the strata that are handed on.

The ground at any points is in the folder above, which imports nothing from here.
"""
