"""The ground beneath a line or a point, as numbers and outlines ready to be drawn."""
