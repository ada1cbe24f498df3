"""Reading and writing horizon files. See docs/horizon-files.md."""
