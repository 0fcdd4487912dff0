"""The equations, one file a topic, written in PuLP for one outlook at a time."""
