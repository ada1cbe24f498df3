"""Languages and units. A language is a catalogue in `catalogues/`, and nothing else."""
