"""Import the text files from which ICES WGBAST runs its assessment of Baltic salmon."""
