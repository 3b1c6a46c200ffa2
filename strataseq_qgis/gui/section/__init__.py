"""The section dock: its widgets, map tools and background work."""
