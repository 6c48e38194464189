"""Figures of the fitted years: abundance, rates and harvests."""
