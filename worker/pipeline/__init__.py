"""One study, from its request and files to its result. Start reading at `run.py`."""
