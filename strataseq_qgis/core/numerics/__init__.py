"""Numerical tools that know nothing of geology."""
