"""Drawings and the report, on the object API of matplotlib. Never uses Qt.

Draw on ``canvas.Figure``, and count the room for a name with ``fonts.breadth``.
"""
