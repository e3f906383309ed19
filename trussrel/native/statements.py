"""Translate the statements of one function."""

import ast
from collections.abc import Callable, Sequence
from types import FunctionType

from trussrel.native import memory
from trussrel.native.arithmetic import compare, operate
from trussrel.native.code import FALSE, TRUE, literal
from trussrel.native.expressions import Expressions, Surroundings
from trussrel.native.kinds import INT, Group, Kind, Untranslatable, Value


class Body(Expressions):
    """`result` is the kind that the function returns."""

    def __init__(self, function: FunctionType, program: Surroundings, result: Kind) -> None:
        super().__init__(function, program)
        self.result = result
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` lead

    def run(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            try:
                self._statement(statement)
            except Untranslatable as error:
                error.add_note(f"in {self.function.__name__}, line {statement.lineno}")
                raise

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(value=ast.Constant()):  # a docstring
                pass
            case ast.Expr(value=call):
                self.value(call)
            case ast.Assign(targets=targets, value=source):
                value = self.value(source)
                for target in targets:
                    self._assign(target, value)
            case ast.AugAssign(target=ast.Subscript(value=owner, slice=index), op=operator, value=source):
                place = self.place(self.value(owner), index)
                changed = operate(self.code, type(operator), memory.fetched(self.code, place), self.value(source))
                memory.store(self.code, place, changed)
            case ast.AugAssign(target=target, op=operator, value=source):
                self._assign(target, operate(self.code, type(operator), self.value(target), self.value(source)))
            case ast.If():
                self._if(node)
            case ast.While(test=test, body=body, orelse=[]):
                self._loop(lambda: self.truth(test), lambda: self.run(body), lambda: None)
            case ast.For(orelse=[]):
                self._for(node)
            case ast.Continue() | ast.Break():
                self.code.jump(self._loops[-1][isinstance(node, ast.Break)])
            case ast.Return(value=source):
                self.finish(self.value(source) if source else literal(None))
            case _:
                raise Untranslatable(f"{type(node).__name__} is outside the subset")

    def bind(self, name: str, value: Value) -> None:
        if name not in self.variables:
            self.variables[name] = self.code.variable(value.kind)
        self.code.write(self.variables[name], value)

    def _assign(self, target: ast.expr, value: Value) -> None:
        match target:
            case ast.Name(id=name):
                self.bind(name, value)
            case ast.Subscript(value=owner, slice=index):
                memory.store(self.code, self.place(self.value(owner), index), value)
            case ast.Tuple(elts=targets):
                for own, item in zip(targets, value.items(), strict=True):
                    self._assign(own, item)
            case _:
                raise Untranslatable(f"{ast.unparse(target)} cannot be assigned to")

    def finish(self, value: Value) -> None:
        """Return the value's parts as one structure."""
        value, shape = self.code.converted(value, self.result), structure(self.result)
        whole = "zeroinitializer"
        for place, (part, register) in enumerate(zip(value.kind.parts, value.registers, strict=True)):
            whole = self.code.get(f"insertvalue {shape} {whole}, {part} {register}, {place}")
        self.code.leave(f"ret {shape} {whole}")

    def _if(self, node: ast.If) -> None:
        """A test that is known, such as one for None, leaves the other arm out."""
        code, test = self.code, self.truth(node.test)
        if test in (TRUE, FALSE):
            self.run(node.body if test == TRUE else node.orelse)
            return
        first, second, end = code.new_block(), code.new_block(), code.new_block()
        code.branch(test, first, second)
        self.run(node.body)
        code.jump(end, second)
        self.run(node.orelse)
        code.jump(end, end)

    def _loop(self, goes_on: Callable[[], Value], body: Callable[[], None], advance: Callable[[], None]) -> None:
        code = self.code
        head, inside, foot, end = (code.new_block() for _ in range(4))
        code.jump(head, head)
        code.branch(goes_on(), inside, end)
        self._loops.append((foot, end))
        body()
        self._loops.pop()
        code.jump(foot, foot)
        advance()
        code.jump(head, end)

    def _for(self, node: ast.For) -> None:
        code, counter = self.code, self.code.variable(INT)
        start, stop, step, item_at = self._walk(node.iter)
        code.write(counter, start)

        def body() -> None:
            self._assign(node.target, item_at(code.read(counter)))
            self.run(node.body)

        self._loop(
            lambda: compare(code, ast.Lt if step > 0 else ast.Gt, code.read(counter), stop),
            body,
            lambda: code.write(counter, operate(code, ast.Add, code.read(counter), literal(step))),
        )

    def _walk(self, node: ast.expr) -> tuple[Value, Value, int, Callable[[Value], Value]]:
        """A counter's start, stop and step, and the item at each count."""
        code = self.code
        if isinstance(node, ast.Call) and self.constant(node.func) is range:
            *_, start, stop = literal(0), *(code.converted(self.value(end), INT) for end in node.args[:2])
            return start, stop, self.constant(node.args[2]) if node.args[2:] else 1, lambda count: count
        whole = self.value(node)

        def entry_at(count: Value) -> Value:
            return memory.fetched(code, memory.indexed(code, whole, [count], is_checked=False))

        def item_at(count: Value) -> Value:
            chosen, *others = whole.items()
            for place, other in enumerate(others, 1):
                chosen = code.select(compare(code, ast.Eq, count, literal(place)), other, chosen)
            return chosen

        if isinstance(whole.kind, Group):
            return literal(0), literal(len(whole.kind.kinds)), 1, item_at
        return literal(0), memory.length(whole), 1, entry_at


def structure(kind: Kind) -> str:
    return "{" + ", ".join(kind.parts) + "}"
