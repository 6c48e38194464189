"""Summaries of draws, and whether there are enough of them."""
