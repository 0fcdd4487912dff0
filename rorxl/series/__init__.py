"""From an agency's file to a dated series."""
