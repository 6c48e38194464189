"""Forecasts of pre-fishery abundance from lagged spawners (Chaput et al. 2008)."""
