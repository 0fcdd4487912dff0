"""How a word, a number, a unit or a time is spelt in a cell. Nothing here knows of tables."""
