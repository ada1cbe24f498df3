"""A site as occluders before a background, and its sky from any point."""
