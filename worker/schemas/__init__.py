"""Every request and result model. They load none of the heavy libraries."""
