"""What the samplers of Markov chains with gradients have in common."""
