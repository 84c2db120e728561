"""Outside data to typed values and back."""
