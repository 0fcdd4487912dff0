"""What goes around the workbook: its VBA source, and the installers."""
