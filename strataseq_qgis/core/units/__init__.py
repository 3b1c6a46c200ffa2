"""Named units: the column, and what the sampler is given to find the units and their layers."""
