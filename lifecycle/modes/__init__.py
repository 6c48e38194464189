"""What a model's passes are used for: to fit, simulate, project and replicate data."""
