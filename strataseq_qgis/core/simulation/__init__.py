"""From a fit's draws to the ground away from the boreholes, at points and on grids."""
