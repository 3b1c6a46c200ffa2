"""The model itself: its equation, kernels, parameters and priors, and a fit's draws."""
