"""From files and raw cells to a study."""
