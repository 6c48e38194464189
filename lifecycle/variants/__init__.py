"""Edits that give a new model."""
