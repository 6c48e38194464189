"""From lagged spawners to pre-fishery abundance, and the ways its rate can change in time."""
