"""Workbooks: reading studies from them, and writing studies and reports to them."""
