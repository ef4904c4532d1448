"""The `lrspin` command."""
