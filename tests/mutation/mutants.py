"""Every small change to one source file, made by mutmut's operators.

mutmut's own runner passes over properties, tables, constants and the defaults of dataclass fields,
where much of this logic lives. So its operators are applied here, to all but the type annotations.
"""

import ast
import re
from itertools import takewhile
from typing import NamedTuple

import libcst as cst
from libcst.metadata import MetadataWrapper, WhitespaceInclusivePositionProvider
from mutmut.mutation.mutators import mutation_operators


class Mutant(NamedTuple):
    module: str
    function: str | None
    """The one whose body is changed. None for what runs at import."""
    source: str
    name: str
    """Says what is changed and where, but not on which line, so that it outlasts other edits."""


def without_call(statement):
    """mutmut would leave `timer.restart()` alone, as it has no argument to spoil."""
    if isinstance(statement.value, cst.Call):
        yield cst.Pass()


OPERATORS = [*mutation_operators, (cst.Expr, "call.removal", without_call)]


def mutants_of(module, source):
    tree = MetadataWrapper(cst.parse_module(source))
    spans = tree.resolve(WhitespaceInclusivePositionProvider)
    lines = source.splitlines(keepends=True)
    seen = {source}
    for node, scope, function in _nodes(tree.module):
        for changed in _changes(node):
            start, end = spans[node].start, spans[node].end
            before = "".join(lines[: start.line - 1]) + lines[start.line - 1][: start.column]
            after = "".join(lines[end.line - 1 :])[end.column :]
            mutated = before + tree.module.code_for_node(changed) + after
            if mutated not in seen:
                seen.add(mutated)
                ast.parse(mutated)  # a broken splice must not count as a kill
                where = " ".join(filter(None, (module.removeprefix("splaut."), scope)))
                yield Mutant(module, function, mutated, f"{where}: {_difference(source, mutated)}")


def _changes(node):
    for kind, _, operator in OPERATORS:
        if isinstance(node, kind):
            yield from operator(node)


def _nodes(node, scope="", function=None):
    yield node, scope, function
    if isinstance(node, cst.ClassDef | cst.FunctionDef) and not function:
        scope = f"{scope}.{node.name.value}".lstrip(".")
    for child in node.children:
        is_body = isinstance(node, cst.FunctionDef) and child is node.body
        if not isinstance(child, cst.Annotation):
            yield from _nodes(child, scope, scope if is_body else function)


def _difference(source, mutated):
    """The changed line, such as `self.locked = «True → False»`."""
    old, new = (re.findall(r"\n *|\w+|.", text) for text in (source, mutated))
    old, new = (["\n" if "\n" in word else word for word in words] for words in (old, new))
    head = _common_start(old, new)
    old, new = old[len(head) :], new[len(head) :]
    tail = _common_start(old[::-1], new[::-1])[::-1]
    was, now = ("".join(words[: len(words) - len(tail)]) for words in (old, new))
    left, right = "".join(head).rpartition("\n")[2], "".join(tail).partition("\n")[0]
    return " ".join(f"{left}«{was} → {now}»{right.partition('  #')[0]}".split())


def _common_start(old, new):
    pairs = zip(old, new, strict=False)
    return [word for word, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)]
