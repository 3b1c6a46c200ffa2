"""What ``processing`` and ``gui`` both do to the QGIS project.

That is groups, styles, colours, open files and features, and what differs between QGIS versions.
"""
