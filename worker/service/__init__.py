"""What every process of the service shares: its settings and its log."""
