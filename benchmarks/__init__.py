"""Our speed beside that of other ways to solve the same studies."""
