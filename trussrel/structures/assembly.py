"""From a structure's description to arrays: its skeleton, and the linear map from random terms to a case."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cache, cached_property

import numpy as np
import scipy

from trussrel.arrays import Array, Mask
from trussrel.errors import InputError, finite, keyword, unknown
from trussrel.mechanics import case as layout
from trussrel.mechanics.case import Case
from trussrel.mechanics.skeleton import Skeleton
from trussrel.mechanics.stability import require_stable
from trussrel.probability.expression import Expression, as_expression, linear_parts
from trussrel.probability.space import Correlations
from trussrel.structures.model import Member, Name, Structure
from trussrel.structures.terms import Term, Terms

FLOOR = 1e-6  # a sampled stiffness or capacity is never less than this part of its value at the means


class Assembly:
    """A structure ready for analysis: `case values = constants + terms @ matrix`.

    Without `elastic`, stiffnesses are not read but made up, since they have no bearing on collapse. `limit` is one more
    expression that is evaluated with the terms.
    """

    def __init__(
        self,
        structure: Structure,
        correlations: Correlations | None = None,
        *,
        elastic: bool = True,
        limit: Expression | None = None,
    ) -> None:
        self.structure, self.skeleton = structure, build_skeleton(structure)
        self.first_load = layout.first_load(self.skeleton)
        self.constants = np.zeros(layout.table_size(self.skeleton) + self.skeleton.held.size + 1)
        places: dict[Term, int] = {}
        entries: list[tuple[float, int, int]] = []
        parts = cache(_parts)
        last = [(len(self.constants) - 1, 1.0, limit, None)] if limit is not None else []
        for place, factor, expression, member in [*self._properties(elastic), *self._loads(), *last]:
            constant, terms = parts(expression)
            self.constants[place] += factor * constant
            for term, coefficient, is_copied in terms:
                row = places.setdefault((term, member if is_copied else None), len(places))
                entries.append((factor * coefficient, row, place))
        self.terms = Terms(list(places), self.skeleton.members, correlations or {})
        self.space = self.terms.space
        values, rows, columns = np.array(entries).reshape(-1, 3).T
        shape = (len(places), len(self.constants))
        matrix = scipy.sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=shape)
        matrix.eliminate_zeros()
        self.matrix, self.limit_coefficients = matrix[:, :-1], matrix[:, [-1]].toarray().ravel()
        self.constants, self.limit_constant = self.constants[:-1], float(self.constants[-1])
        self.mean_terms = self.terms.evaluate(self.space.means()[None])[0]
        self.nominal = Case(self.skeleton, self.constants + self.mean_terms @ self.matrix)
        self._finish_nominal(elastic)
        self._random = np.unique(self.matrix.indices[self.matrix.indices < self.first_load])
        self._floors = FLOOR * self.nominal.values[self._random]
        self._by_terms = self.matrix.T.tocsr()
        self._properties_by_terms = self._by_terms[self._random]

    def _properties(self, elastic: bool) -> Iterator[tuple[int, float, Expression, str]]:
        product, checked, count = cache(Expression.__mul__), set(), len(self.skeleton.members)
        for index, (name, member) in enumerate(self.structure.members.items()):
            given = member.properties
            rows: dict[int, Expression | None] = {}
            if elastic:
                rows[layout.EA] = product(_needed(name, member, "E"), _needed(name, member, "A"))
                if self.skeleton.is_frame:  # a member released at both ends has no use for I
                    bends = not self.skeleton.released[index].all()
                    rows[layout.EI] = product(given["E"], _needed(name, member, "I")) if bends else rows[layout.EA]
            tension = given.get("Nt") or (product(given["A"], given["fy"]) if "fy" in given else None)
            rows |= {layout.TENSION: tension, layout.COMPRESSION: given.get("Nc", tension)}
            if self.skeleton.is_frame:
                rows[layout.MP_START], rows[layout.MP_END] = given.get("Mp", (None, None))
            for key, value in given.items():
                for expression in () if key == "hinges" else value if key == "Mp" else (value,):
                    if expression not in checked:
                        checked.add(expression)
                        require_positive_mean(expression, f"members.{name}.{key}")
            for row, expression in rows.items():
                if expression is None:
                    self.constants[row * count + index] = math.inf
                else:
                    yield row * count + index, 1.0, expression, name

    def _loads(self) -> Iterator[tuple[int, float, Expression, str | None]]:
        skeleton = self.skeleton
        nodes, members = skeleton.node_numbers, {name: i for i, name in enumerate(skeleton.members)}
        at_means = cache(value_at_means)
        for number, load in enumerate(self.structure.loads, 1):
            for direction, expression in load.components.items():
                axis = skeleton.directions.index(direction)
                if not math.isfinite(at_means(expression)):
                    raise InputError("has no value when the variables are at their means", f"loads[{number}]")
                if load.member is not None:
                    for place, factor in zip(
                        *layout.span_load_entries(skeleton, members[load.member], axis), strict=True
                    ):
                        yield place, factor, expression, load.member
                    continue
                dof = nodes[str(load.node)] * len(skeleton.directions) + axis
                if skeleton.is_loose[dof] and expression != as_expression(0):
                    raise InputError(
                        f'the structure is unstable: every member is released at node "{load.node}", so nothing '
                        "resists this moment; remove it or a hinge",
                        f"loads[{number}].mz",
                    )
                yield layout.table_size(skeleton) + dof, 1.0, expression, None

    def _finish_nominal(self, elastic: bool) -> None:
        """Make up stiffnesses in proportion to strength, which keeps the solver's equations well scaled."""
        if elastic:
            return
        table, length = self.nominal.table, self.skeleton.lengths.mean()
        strength = np.minimum(table[layout.TENSION], table[layout.COMPRESSION])
        bends = self.skeleton.yields_in_bending & ~self.skeleton.released.all(axis=1)
        if self.skeleton.is_frame:
            strength = np.where(bends, (table[layout.MP_START] + table[layout.MP_END]) / (2 * length), strength)
        limited = np.isfinite(strength)
        strength = np.where(limited, strength, 3 * strength[limited].max() if limited.any() else 1.0)
        for target in (table, Case(self.skeleton, self.constants).table):
            target[layout.EA] = strength * np.where(bends, 30, 1)
            if self.skeleton.is_frame:
                target[layout.EI] = strength * length**2 / 10

    def sample(self, terms: Array) -> tuple[Array, Mask, Mask]:
        """The case values for rows of terms, with the rows in which a floor was needed, and those without a value."""
        undefined = ~np.all(np.isfinite(terms), axis=1)
        if undefined.any():
            terms = np.where(undefined[:, None], self.mean_terms, terms)
        values = np.add((self._by_terms @ terms.T).T, self.constants, order="C")
        floored = self.needs_floor(terms)
        if floored.any():
            values[:, self._random] = np.maximum(values[:, self._random], self._floors)
        return values, floored, undefined

    def needs_floor(self, terms: Array) -> Mask:
        """The rows in which a stiffness or capacity is below its floor."""
        extremes = np.stack([terms.min(axis=0, initial=np.inf), terms.max(axis=0, initial=-np.inf)], axis=1)
        if not len(terms) or (self.least_properties(extremes)[self._random] > self._floors).all():
            return np.zeros(len(terms), bool)
        return (self._properties_by_terms @ terms.T < (self._floors - self.constants[self._random])[:, None]).any(
            axis=0
        )

    def least_properties(self, bounds: Array) -> Array:
        """The least stiffnesses and capacities while each term stays between its lower and upper bound."""
        matrix, least = self._properties_by_terms, self.constants[: self.first_load].copy()
        if len(self._random):
            parts = matrix.data * bounds[matrix.indices, (matrix.data < 0).astype(int)]
            sums = np.add.reduceat(parts, matrix.indptr[:-1])
            least[self._random] = np.fmax(least[self._random] + sums, self._floors)
        return least

    @cached_property
    def term_spread(self) -> tuple[Array, Array]:
        """A rough mean and standard deviation of each term."""
        half = np.random.default_rng(0).standard_normal((50, self.space.size))
        terms = self.terms.evaluate(self.space.physical(np.vstack([half, -half])))
        terms = np.where(np.isfinite(terms), terms, self.mean_terms)
        return terms.mean(axis=0), terms.std(axis=0)

    @cached_property
    def term_sizes(self) -> Array:
        return np.hypot(*self.term_spread)

    def limits(self, terms: Array) -> Array:
        return self.limit_constant + terms @ self.limit_coefficients

    def case_at(self, values: Mapping[str, float]) -> Case:
        """The case with some variables, or single copies, at given values and the others at their means."""
        x, names = self.space.means(), {name: i for i, name in enumerate(self.space.names)}
        for key, value in values.items():
            name = str(getattr(key, "name", key))  # a variable stands for its name
            if name in names or name in self.space.slices:
                x[names.get(name, self.space.slices.get(name))] = finite(value, f"values.{name}")
            elif name.partition("[")[0] not in {variable.name for variable, _ in self.terms.uses}:
                raise InputError(unknown("variable of this structure", name, self.space.names), "values")
        samples, floored, undefined = self.sample(self.terms.evaluate(x[None]))
        if floored[0] or undefined[0]:
            raise InputError("at these values a stiffness or capacity is not above zero, or has no value", "values")
        return Case(self.skeleton, samples[0])

    def gauge(self, node: Name, direction: str, relative_to: Name | None = None) -> Array:
        """The weights that turn all displacements into that of one node, or the difference of two."""
        skeleton, weights = self.skeleton, np.zeros(self.skeleton.held.shape)
        axis = skeleton.directions.index(keyword(direction, skeleton.directions, "direction", "direction"))
        for key, name, sign in (("node", node, 1), ("relative_to", relative_to, -1)):
            if name is not None:
                index = skeleton.node_numbers[self.structure.node(name, key)]
                if skeleton.is_loose.reshape(weights.shape)[index, axis]:
                    raise InputError(f'every member is released at "{name}", so it has no rotation of its own', key)
                weights[index, axis] += sign
        if not weights.ravel()[skeleton.free].any():
            cause = "is measured against itself" if not weights.any() else f"is held in {skeleton.directions[axis]}"
            raise InputError(f'"{node}" {cause}, so this displacement is always zero; choose another node', "node")
        return weights.ravel()


def build_skeleton(structure: Structure) -> Skeleton:
    """The skeleton of a structure, if it is stable."""
    if not structure.members:
        raise InputError("the structure has no members; add some", "members")
    if not structure.supports:
        node = next(iter(structure.nodes))
        raise InputError(
            f'the structure is unstable: nothing holds it, so node "{node}" can move in x; add some', "supports"
        )
    index, members = {name: i for i, name in enumerate(structure.nodes)}, structure.members.values()
    is_frame, loaded = structure.kind == "frame", {load.member for load in structure.loads}
    skeleton = Skeleton(
        nodes=tuple(structure.nodes),
        members=tuple(structure.members),
        coordinates=np.array(list(structure.nodes.values())),
        ends=np.array([(index[member.start], index[member.end]) for member in members]),
        held=np.array([[d in structure.supports.get(node, ()) for d in structure.directions] for node in index]),
        is_frame=is_frame,
        released=np.array([member.properties.get("hinges", (not is_frame,) * 2) for member in members]),
        yields_axially=np.array([bool({"Nt", "Nc", "fy"} & set(member.properties)) for member in members]),
        yields_in_bending=np.array(["Mp" in member.properties for member in members]),
        has_span_load=np.array([is_frame and name in loaded for name in structure.members]),
    )
    with np.errstate(over="ignore", under="ignore"):
        lengths = skeleton.lengths
    if not 1e-9 * lengths.max() < lengths.min():
        raise InputError(
            f'is over 1e9 times shorter than "{skeleton.members[lengths.argmax()]}"; merge its nodes, or check theirs',
            f"members.{skeleton.members[lengths.argmin()]}.nodes",
        )
    require_stable(skeleton)
    return skeleton


def value_at_means(expression: Expression) -> float:
    return float(expression.evaluate({variable.name: variable.mean for variable in expression.symbols}))


def require_positive_mean(expression: Expression, key: str) -> None:
    if not 0 < (value := value_at_means(expression)) < math.inf:
        raise InputError(f"must be above zero when the variables are at their means, but is {value:g}", key)


def _parts(expression: Expression) -> tuple[float, list[tuple[Expression, float, bool]]]:
    """The constant and the random terms of an expression, each with whether it uses a per-member variable."""
    constant, terms = linear_parts(expression)
    return constant, [(term, size, any(v.each for v in term.symbols)) for term, size in terms.items()]


def _needed(name: str, member: Member, key: str) -> Expression:
    if key not in member.properties:
        raise InputError(
            "is missing, and displacements and the load path depend on it; give it here or in the member's section",
            f"members.{name}.{key}",
        )
    return member.properties[key]
