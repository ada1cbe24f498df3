"""From sky masks to one whole sky map: projecting, merging, and guessing the unseen."""
