"""From a series of flows to the water year, weather states and inflows."""
