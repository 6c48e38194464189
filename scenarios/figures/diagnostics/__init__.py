"""Figures of convergence, and of how a model fits its data."""
