"""NeuroML 2: single-compartment cells, with the LEMS types that they define."""
