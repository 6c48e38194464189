"""What follows from a model and its draws: harvest rates, lifetimes, hindcasts, the long run."""
