"""From the runs of a replay to penalties, years, droughts and what the river gets."""
