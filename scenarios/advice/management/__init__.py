"""Management options: what they are, whether they can be run, and how they compare."""
