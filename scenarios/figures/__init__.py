"""Figures of a fit, its forecast and its checks. Each function returns a matplotlib figure."""
