"""Made-up sites, drawn from the model, for the demo and for tests."""
