"""From a site's shaded light to a system: modules, strings, batteries, cables, rows and cost."""
