"""The logger's unit codes: which field has them, their names, and the stretches they cover."""
