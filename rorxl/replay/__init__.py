"""A plan, run step by step through a dated record."""
