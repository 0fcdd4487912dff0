"""The rules that a valid study obeys, one file a topic."""
