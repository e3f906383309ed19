"""Read a rule. It is parsed, and never executed.

rule = both {"or" both}
both = term {"and" term}
term = "not" term | "(" rule ")" | "atleast" "(" count "," rule {"," rule} ")" | name | quoted name
"""

import re
from collections.abc import Callable, Collection

from trussrel.errors import InputError, shorten, unknown
from trussrel.reliability.systems.rules import AtLeast, Rule, Verdict, all_of, any_of, opposite

_BARE = re.compile(r"""[^\s(),'"]+""")
_TOKEN = re.compile(rf"""'[^']*'|"[^"]*"|{_BARE.pattern}|\S""")
_WORDS = ("and", "or", "not", "atleast")
_DEEPEST = 40
_EXAMPLE = '"(a and b) or atleast(2, c, d, not e)"'


def parse_rule(text: object, checks: Collection[str]) -> Rule:
    """
    >>> parse_rule("not 'proof load'", ["proof load"])
    Verdict(check='proof load', fails=False)
    """
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"must be a rule over checks as text, such as {_EXAMPLE}, not {shorten(text)}")
    reader = _Reader(_TOKEN.findall(text), checks)
    rule = reader.rule(0)
    if reader.tokens:
        raise reader.unexpected('"and" or "or"')
    return rule


def spelled(name: str) -> str:
    """A check's name as a rule has it."""
    if _BARE.fullmatch(name) and name.lower() not in _WORDS:
        return name
    return f'"{name}"' if "'" in name else f"'{name}'"


class _Reader:
    def __init__(self, tokens: list[str], checks: Collection[str]) -> None:
        self.tokens, self.checks = tokens[::-1], checks

    def unexpected(self, wanted: str) -> InputError:
        found = f"has {shorten(self.tokens[-1])}" if self.tokens else "ends"
        return InputError(f"{found} where {wanted} should be; write a rule such as {_EXAMPLE}")

    def takes(self, word: str) -> bool:
        is_next = bool(self.tokens) and self.tokens[-1].lower() == word
        if is_next:
            self.tokens.pop()
        return is_next

    def require(self, word: str) -> None:
        if not self.takes(word):
            raise self.unexpected(f'"{word}"')

    def several(self, read: Callable[[int], Rule], between: str, depth: int) -> list[Rule]:
        terms = [read(depth)]
        while self.takes(between):
            terms.append(read(depth))
        return terms

    def rule(self, depth: int) -> Rule:
        terms = self.several(self.both, "or", depth)
        return any_of(terms) if len(terms) > 1 else terms[0]

    def both(self, depth: int) -> Rule:
        terms = self.several(self.term, "and", depth)
        return all_of(*terms) if len(terms) > 1 else terms[0]

    def term(self, depth: int) -> Rule:
        if depth > _DEEPEST:
            raise InputError(f"is nested over {_DEEPEST} deep; leave out the brackets that it does not need")
        if self.takes("not"):
            return opposite(self.term(depth + 1))
        if self.takes("atleast"):
            return self.at_least(depth + 1)
        if not self.takes("("):
            return self.name()
        rule = self.rule(depth + 1)
        self.require(")")
        return rule

    def at_least(self, depth: int) -> Rule:
        self.require("(")
        if not self.tokens or not re.fullmatch("[0-9]{1,9}", self.tokens[-1]):
            raise self.unexpected("the whole number of atleast")
        count = int(self.tokens.pop())
        self.require(",")
        terms = self.several(self.rule, ",", depth)
        self.require(")")
        if not 1 <= count <= len(terms):
            raise InputError(f"asks for at least {count} of {len(terms)}; give a number from 1 to {len(terms)}")
        if len(set(terms)) < len(terms):
            raise InputError("has the same term twice in one atleast, where it would count twice; keep one")
        return AtLeast(count, tuple(terms))

    def name(self) -> Rule:
        if not self.tokens or self.tokens[-1].lower() in (*_WORDS, ")", ",", "'", '"'):
            raise self.unexpected("the name of a check")
        token = self.tokens.pop()
        name = token[1:-1] if token[0] in "'\"" else token
        if name in self.checks:
            return Verdict(name)
        awkward = [check for check in self.checks if check.startswith(name) and spelled(check) != check]
        hint = f"; a name such as {spelled(awkward[0])} needs its quotes" if awkward else ""
        raise InputError(unknown("check", name, self.checks) + hint)
