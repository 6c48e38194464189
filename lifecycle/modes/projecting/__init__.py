"""The pieces of a projection: the past of the fitted model, and the years ahead of any."""
