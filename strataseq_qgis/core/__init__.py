"""The model and its sampler, on numpy and scipy alone."""
