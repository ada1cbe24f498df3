"""The sky from another point, and with obstacles removed, trimmed, bare or added."""
