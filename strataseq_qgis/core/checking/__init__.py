"""Whether to trust a fit: its readings, the agreement of its chains, its predictions."""
