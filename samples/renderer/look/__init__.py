"""What colour a ray brings back."""
