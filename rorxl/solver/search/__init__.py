"""Branch and bound over plans, with cuts from the cost of operation."""
