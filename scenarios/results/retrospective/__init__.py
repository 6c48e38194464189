"""What a retrospective found."""
