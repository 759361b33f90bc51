"""A drone's side of the protocol: the rules that hold whatever flies it."""
