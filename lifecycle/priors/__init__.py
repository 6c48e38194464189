"""What a rate is, how it becomes numbers, and the distributions that it can have."""
