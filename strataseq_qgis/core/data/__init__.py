"""What the user brings: boreholes, outcrops and the ground; which are used; the limits."""
