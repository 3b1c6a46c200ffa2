"""The HTML pages: the report of a fit, and that of a cross-validation."""
