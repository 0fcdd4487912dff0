"""Builds the Windows zip. `rorxl_setup` and `scripts` go inside it, and run on the user's computer."""
