"""The drone's side of the protocol: the rules that every kind of aircraft must keep."""
