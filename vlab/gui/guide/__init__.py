"""The guide pane and the notebook's tools."""
