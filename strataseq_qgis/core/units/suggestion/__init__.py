"""Units found in the logs themselves: a suggested column, and what a given column's units are like.

``traits`` and ``table`` turn rows into numbers. If there is ``layering``, ``search`` climbs from
``starts`` to a ``division`` of the logs, judged by its ``skill``; ``merging`` simplifies it, and
``column`` hands it over, with ``naming``. ``learning`` finds the division for a given column.
"""
