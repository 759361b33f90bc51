"""Errors meant for the user. Each says what is wrong, where, and what to do about it."""


class SprayswarmError(Exception):
    """The base class of every error that the package raises on purpose."""


class InputError(SprayswarmError):
    """A file, message, setting or argument is malformed, ambiguous or past a limit."""


class InfeasibleError(SprayswarmError):
    """The input is well formed, but no plan can satisfy it."""


class UnsafePlanError(InfeasibleError):
    """A plan broke a rule of flight, and was withheld."""
