"""From a year of weather and a sky map to the light on any plane."""
