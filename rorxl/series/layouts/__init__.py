"""From a file's cells, however they are laid out, to a table with one date a row."""
