"""What the algebra raises."""


class ContractError(ValueError):
    """A variable, constraint or contract is ill-formed."""


class UndecidedError(ArithmeticError):
    """A question about contracts could not be answered exactly, so it was not answered."""
