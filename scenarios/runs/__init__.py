"""What keeps a run safe: its folder and lock, saved progress, fingerprints, and many refits."""
