"""Single-compartment models from files: vlab's own, and NeuroML 2."""
