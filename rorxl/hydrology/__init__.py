"""From a flow record to weather states and inflows."""
