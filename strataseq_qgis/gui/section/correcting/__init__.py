"""Correcting the model in the section dock: picking, the edits and their history, and Update."""
