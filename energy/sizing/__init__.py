"""System sizing from a site's shaded light: modules, strings, batteries, cables and rows."""
