"""Which borehole a row belongs to, where it stands, and how it is inclined."""
