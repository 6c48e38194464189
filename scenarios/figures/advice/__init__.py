"""Figures of the stocks against their limits and targets, and of the risk ahead."""
