"""Generates every small change to one source file, with mutmut's operators.

mutmut's own runner passes over properties, tables, constants and the defaults of dataclass fields,
where much of this logic lives. So its operators are applied here, to all but the type annotations.
"""

import ast
import re
from typing import NamedTuple

import libcst as cst
from libcst.metadata import MetadataWrapper, WhitespaceInclusivePositionProvider
from mutmut.mutation.mutators import mutation_operators


class Mutant(NamedTuple):
    """The source of one module, with one small change."""

    module: str
    function: str | None
    """The function whose body is changed, or None for code that runs at import."""
    source: str
    name: str
    """Says what is changed and where, but not on which line, so that it outlasts other edits."""


def remove_call(statement):
    """Yield `pass` in place of a bare call.

    mutmut would leave `timer.restart()` alone, as it has no argument to spoil.
    """
    if isinstance(statement.value, cst.Call):
        yield cst.Pass()


OPERATORS = [*mutation_operators, (cst.Expr, "call.removal", remove_call)]


def generate_mutants(module, source):
    """Yield each distinct mutant of a module's source."""
    tree = MetadataWrapper(cst.parse_module(source))
    spans = tree.resolve(WhitespaceInclusivePositionProvider)
    lines = source.splitlines(keepends=True)
    seen = {source}
    for node, scope, function in _walk(tree.module):
        for replacement in _replacements(node):
            mutated = _splice(lines, spans[node], tree.module.code_for_node(replacement))
            if mutated in seen:
                continue
            seen.add(mutated)
            ast.parse(mutated)  # a broken splice must not count as a kill
            place = f"{module.removeprefix('splaut.')} {scope}".rstrip()
            yield Mutant(module, function, mutated, f"{place}: {_describe_change(source, mutated)}")


def _walk(node, scope="", function=None):
    """Yield each node outside the annotations, with its class or function and its function."""
    yield node, scope, function
    if isinstance(node, cst.ClassDef | cst.FunctionDef) and not function:
        scope = f"{scope}.{node.name.value}".lstrip(".")
    for child in node.children:
        is_body = isinstance(node, cst.FunctionDef) and child is node.body
        if not isinstance(child, cst.Annotation):
            yield from _walk(child, scope, scope if is_body else function)


def _replacements(node):
    """Yield each node that some operator would put in this one's place."""
    for node_type, _, operator in OPERATORS:
        if isinstance(node, node_type):
            yield from operator(node)


def _splice(lines, span, code):
    """Return the source in `lines`, with one span replaced by `code`."""
    before = "".join(lines[: span.start.line - 1]) + lines[span.start.line - 1][: span.start.column]
    after = "".join(lines[span.end.line - 1 :])[span.end.column :]
    return before + code + after


def _describe_change(source, mutated):
    """Return the changed line with its change marked, such as `self.locked = «True → False»`."""
    old = _split_tokens(source)
    new = _split_tokens(mutated)
    head = _common_prefix(old, new)
    old = old[len(head) :]
    new = new[len(head) :]
    tail = _common_prefix(old[::-1], new[::-1])[::-1]
    removed = "".join(old[: len(old) - len(tail)])
    added = "".join(new[: len(new) - len(tail)])

    line_start = "".join(head).rpartition("\n")[2]
    line_end = "".join(tail).partition("\n")[0]
    line_end_without_comment = line_end.partition("  #")[0]
    return " ".join(f"{line_start}«{removed} → {added}»{line_end_without_comment}".split())


def _split_tokens(source):
    """Split source into words, single characters and line breaks, with no indentation."""
    tokens = re.findall(r"\n *|\w+|.", source)
    return ["\n" if token.startswith("\n") else token for token in tokens]


def _common_prefix(old_tokens, new_tokens):
    prefix = []
    for old, new in zip(old_tokens, new_tokens, strict=False):
        if old != new:
            break
        prefix.append(old)
    return prefix
