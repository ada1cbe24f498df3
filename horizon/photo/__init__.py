"""Reading a photo: its pixels and what its tags say."""
