"""What a model is made of: parts, observations and routes, and the plan that they give."""
