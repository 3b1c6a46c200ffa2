"""Drawings of sections and virtual boreholes, on the screen and on paper."""
