"""Sample photos with known truth, and the renderer that makes them."""
