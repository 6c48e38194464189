"""Ready-made models. Each is a function from input tables to a model."""
