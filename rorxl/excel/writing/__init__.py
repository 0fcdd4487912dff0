"""Studies and reports as new workbooks."""
