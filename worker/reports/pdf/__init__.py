"""report.pdf: what an installer hands to the customer."""
