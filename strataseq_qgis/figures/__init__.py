"""Drawings and the report, on the object API of matplotlib. Never uses Qt."""
