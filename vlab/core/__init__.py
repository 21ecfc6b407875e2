"""What an instrument is: quantities, knobs, ports and the registry."""
