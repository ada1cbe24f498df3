"""What a design is asked."""
