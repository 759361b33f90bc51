"""Coverage planning: from fields to the sweeps that the search may choose from.

Each field claims the ground that it has to itself (`targets`). Claims that touch may be joined into
parcels (`joining`). Each parcel gets a few sweeps (`parcels`), and becomes a plot once their passes
have rates (`plots`). docs/coverage.md gives the rules.
"""
