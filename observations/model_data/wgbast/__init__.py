"""The tables of the ICES WGBAST assessment, as rates with the group's priors, and observations."""
