"""Each form of file, brought to tables of text."""
