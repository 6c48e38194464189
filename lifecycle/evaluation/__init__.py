"""One pass over a plan, which gives every quantity and the log density."""
