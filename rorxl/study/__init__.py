"""What a planner states, and the rules that a valid study obeys."""
