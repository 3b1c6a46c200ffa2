"""SPT values and water strikes: from AGS groups and tables, and through an imported layer."""
