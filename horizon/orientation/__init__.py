"""Which way a photo faces and how it leans: north from the sun, level from vertical edges."""
