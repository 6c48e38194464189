"""Checks of a fit against its data: predictive intervals, residuals and Bayesian p-values."""

from inference.checks.fit_checks import FitChecks, check_fit

__all__ = ["FitChecks", "check_fit"]
