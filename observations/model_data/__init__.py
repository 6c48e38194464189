"""For each ready-made model, its input tables checked and turned into rates and observations."""
