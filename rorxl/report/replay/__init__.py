"""The sheets of a replay."""
