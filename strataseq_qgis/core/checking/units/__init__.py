"""Checking a model with named units: its codes before the fit, its contacts after."""
