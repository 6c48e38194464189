"""Figures of retrospectives, self-tests and comparisons of variants."""
