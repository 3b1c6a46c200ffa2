"""What the sampler needs for units: logs cut into rows, to find the contacts between units, and
logs cut at those contacts, to find the layers inside each unit.
"""
