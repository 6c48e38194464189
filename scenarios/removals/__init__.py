"""The scenarios of WGBAST: sea removals under patterns of gears, at a tuned effort."""
