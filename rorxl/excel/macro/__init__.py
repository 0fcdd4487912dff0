"""The buttons and the VBA of a macro workbook."""
