"""The scenario tree: its shape, and its numbers."""
