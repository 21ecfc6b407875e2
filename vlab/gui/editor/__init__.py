"""The editor of a cell's model."""
