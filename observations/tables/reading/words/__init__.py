"""What the words of a header or a row's label mean."""
