"""A wiring's own outputs, each of which follows a `when` expression such as `V and not MC`.

An expression is parsed into a contact network, and is never run as code. Its grammar is:

    or-expression  = and-expression { "or" and-expression }
    and-expression = operand { "and" operand }
    operand        = { "not" } ( signal | "(" or-expression ")" )

A relay circuit has no `not`, so the parser carries a negation down to the contacts by De Morgan's
laws: it swaps series with parallel, and front contacts with back ones.
"""

import re
from collections import deque
from collections.abc import Collection, Iterable, Mapping

from splaut.files.mistakes import match_option
from splaut.logic.network import Network, back, front, parallel, series

MAX_BRACKET_DEPTH = 20
_MAX_QUOTED_CHARS = 80
_OPERATORS = ("and", "or", "not")
_TOKEN = re.compile(r"[\w.]+(?:-[\w.]+)*|\S")  # a name, or any other single character


class OwnOutputs:
    """The extra outputs that a wiring defines with `when`. The logic never reads them."""

    def __init__(self, whens: Mapping[str, str], signals: Iterable[str]) -> None:
        """Parse each output's expression, which may name the signals and the outputs above it."""
        self.networks: dict[str, Network] = {}
        self.mistakes: dict[str, str] = {}
        """The error in each expression that could not be parsed. Its output stays de-energised."""
        signals = list(signals)
        for name, expression in whens.items():
            try:
                self.networks[name] = parse_when(expression, [*signals, *self.networks])
            except ValueError as error:
                self.mistakes[name] = str(error)

    def levels(self, inputs: Mapping[str, bool], outputs: Mapping[str, bool]) -> dict[str, bool]:
        """Return the level of each extra output, given the logic's inputs and outputs."""
        if not self.networks:
            return {}
        levels = {**inputs, **outputs}
        for name, network in self.networks.items():
            levels[name] = network.is_closed(levels)
        return {name: levels[name] for name in self.networks}


def parse_when(text: str, signals: Collection[str]) -> Network:
    """Parse a `when` expression over these signals into a contact network, or raise ValueError.

    `not` binds more tightly than `and`, and that more tightly than `or`.
    """
    return _WhenParser(text, signals).parse()


class _WhenParser:
    """A recursive-descent parser for one `when` expression."""

    def __init__(self, text: str, signals: Collection[str]) -> None:
        self._tokens: deque[str] = deque(_TOKEN.findall(text))
        self._signals = signals

    def parse(self) -> Network:
        """Parse the whole expression, and return its network."""
        network = self._parse_or(negated=False, depth=0)
        if self._tokens:
            raise self._syntax_error('"and" or "or"')
        return network

    def _parse_or(self, negated: bool, depth: int) -> Network:
        """Parse one or more and-expressions joined by `or`, within `depth` brackets."""
        parts = [self._parse_and(negated, depth)]
        while self._accept("or"):
            parts.append(self._parse_and(negated, depth))
        return series(*parts) if negated else parallel(*parts)

    def _parse_and(self, negated: bool, depth: int) -> Network:
        """Parse one or more operands joined by `and`, within `depth` brackets."""
        parts = [self._parse_operand(negated, depth)]
        while self._accept("and"):
            parts.append(self._parse_operand(negated, depth))
        return parallel(*parts) if negated else series(*parts)

    def _parse_operand(self, negated: bool, depth: int) -> Network:
        """Parse any number of `not`, and then a signal or an expression in brackets."""
        while self._accept("not"):
            negated = not negated
        if not self._accept("("):
            signal = self._parse_signal()
            return back(signal) if negated else front(signal)

        if depth == MAX_BRACKET_DEPTH:
            raise ValueError(f"allowed: brackets up to {MAX_BRACKET_DEPTH} deep")
        network = self._parse_or(negated, depth + 1)
        if not self._accept(")"):
            raise self._syntax_error('"and", "or" or ")"')
        return network

    def _parse_signal(self) -> str:
        """Parse a signal's name, and return it as the logic spells it."""
        token = self._peek()
        if not re.match(r"\w", token) or token.casefold() in _OPERATORS:
            raise self._syntax_error('a signal, "not" or "("')
        self._tokens.popleft()
        try:
            return match_option(token, self._signals)
        except ValueError as error:
            quoted = token[:_MAX_QUOTED_CHARS]
            raise ValueError(f'there is no signal "{quoted}" here; {error}') from None

    def _peek(self) -> str:
        """Return the next token without consuming it, or an empty string at the end."""
        return self._tokens[0] if self._tokens else ""

    def _accept(self, expected: str) -> bool:
        """Consume the next token if it is this one, in any letter case. Return whether it was."""
        if self._peek().casefold() != expected:
            return False
        self._tokens.popleft()
        return True

    def _syntax_error(self, expected: str) -> ValueError:
        """Return the error for finding the next token in place of what was expected."""
        token = self._peek()
        found = f'found "{token[:_MAX_QUOTED_CHARS]}"' if token else "it ends"
        return ValueError(f"{found} where {expected} should come")
