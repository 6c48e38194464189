"""Whether a model recovers the truth from data that it has simulated."""
