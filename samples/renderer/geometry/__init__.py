"""Where rays go and what they hit."""
