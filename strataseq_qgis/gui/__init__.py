"""The section dock and its map tools."""
