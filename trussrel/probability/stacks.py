"""Expressions that differ only in their numbers, such as the buckling loads of many bars, evaluated as one."""

import copy
from collections.abc import Hashable, Sequence

import numpy as np

from trussrel.probability.expression import Expression, Sum, Symbol


def form_of(expression: Expression) -> Hashable:
    """The same for expressions that can be stacked."""
    return tuple((node.form, *places) for node, places in expression.tape)


def stacked(expressions: Sequence[Expression]) -> Expression:
    """One whose numbers are arrays, with an entry for each along the last axis. It serves only for evaluation."""
    if len(set(expressions)) == 1:
        return expressions[0]
    nodes: list[Expression] = []
    for place, (first, arguments) in enumerate(expressions[0].tape):
        if isinstance(first, Symbol):
            nodes.append(first)
            continue
        node = copy.copy(first)
        vars(node).pop("tape", None)
        node.arguments = tuple(nodes[i] for i in arguments)
        node._identify(f"stack {place}")
        if isinstance(node, Sum):
            sums = [own for expression in expressions if isinstance(own := expression.tape[place][0], Sum)]
            constants, *coefficients = np.transpose([(own.constant, *own.coefficients) for own in sums])
            node.constant, node.coefficients = constants, tuple(coefficients)
        nodes.append(node)
    return nodes[-1]
