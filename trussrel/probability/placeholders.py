"""Leaves of an expression that are no variables, but stand for something that is filled in later."""

from collections.abc import Callable
from typing import ClassVar, NoReturn

from trussrel.errors import InputError
from trussrel.probability.expression import Expression, Symbol


class Placeholder(Symbol):
    belongs: ClassVar[str]  # where it may stand

    def __init__(self, name: str) -> None:
        self.name = name
        self._identify(f"placeholder {name}")

    def misplaced(self, key: str = "") -> InputError:
        return InputError(f"{self.name} has no meaning here; it can only stand {self.belongs}", key)

    @property
    def _as_a_variable(self) -> NoReturn:
        raise self.misplaced()

    mean = each = distribution = is_constant = _as_a_variable


def filled(expression: Expression, value_of: Callable[[Symbol], Expression]) -> Expression:
    """The expression with each leaf replaced by its value."""
    results: list[Expression] = []
    for node, places in expression.tape:
        results.append(value_of(node) if isinstance(node, Symbol) else node.rebuilt([results[i] for i in places]))
    return results[-1]
