"""Answers a design request, section by section. `run.run_design` is the entry point."""
