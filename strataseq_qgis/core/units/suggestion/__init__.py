"""Units found in the logs themselves: a suggested column, and what a given column's units are like.

descriptions -> ``traits`` -> ``table`` of rows -> ``division`` of each log among the units ->
``skill`` of a division at left-out boreholes -> ``search`` -> ``column``, with ``naming``.
"""
