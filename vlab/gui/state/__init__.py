"""What the window has open. These emit signals, and have no widgets."""
