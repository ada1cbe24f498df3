"""One reader for each file format. A reader gives `None` for a file that is not its own."""
