"""The full life history model of ICES WGBAST, composed from the general parts."""
