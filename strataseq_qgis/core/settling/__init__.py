"""Whether a fit has settled: how far its chains agree on the ground between the boreholes."""
