"""Between what people type and request fields."""
