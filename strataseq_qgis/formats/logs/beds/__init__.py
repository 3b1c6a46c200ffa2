"""From the rows of a borehole to its log: depths, facies, descriptions and overlaps."""
