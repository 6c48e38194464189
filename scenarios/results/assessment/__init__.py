"""What an assessment found."""
