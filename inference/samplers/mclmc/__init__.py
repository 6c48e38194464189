"""Microcanonical Langevin sampling."""
