"""Which layers a site has: the parent sequence, and a first correlation of the logs."""
