"""Runs on the embedded Python, on the user's computer: installing, removing, and the launcher."""
