"""A run of the chains: where they start, how long they go on, and what is kept of them.

The moves of one sweep are in the folder above, which imports nothing from here.
"""
