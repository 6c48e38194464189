"""Rates with structure: series in time, hierarchies, covariates and formulas."""
