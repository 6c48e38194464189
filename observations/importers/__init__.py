"""From the working groups' own files to input tables."""
