"""The page that says where to drill next, and its pictures."""
