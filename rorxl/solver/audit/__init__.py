"""The separate check of an answer, and the diagnosis of a problem that has none."""
