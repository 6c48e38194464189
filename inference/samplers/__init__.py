"""The sampler interface, what samplers share, and a folder for each sampler."""
