"""What a comparison of variants found."""
