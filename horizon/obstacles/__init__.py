"""The separate things that block the sky: split out of a sky map, and measured in metres."""
