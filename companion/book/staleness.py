"""Keeping results that were computed at other settings from passing as current ones.

Each variable of a notebook remembers the settings that its cell read, directly or through other variables.
A cell that reads a variable from other settings is not run, and one line says why.
"""

import ast
import copy
import symtable
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from companion.book.parameters import plain
from companion.book.prose import as_markdown, notice


def names_of(cell: ast.Module) -> tuple[set[str], set[str]]:
    """The variables that a cell takes from earlier cells, and those that it sets or fills. Imports aside."""
    taken: set[str] = set()
    assigned: set[str] = set()
    imported: set[str] = set()
    for statement in cell.body:
        scope = symtable.symtable(ast.unparse(statement), "cell", "exec")
        own = {x.get_name() for x in scope.get_symbols() if x.is_assigned()}
        imported |= {x.get_name() for x in scope.get_symbols() if x.is_imported()}
        # `x = x + 1` needs the earlier x, and a loop does not need its own counter.
        taken |= set(_read_in(scope)) - assigned - (set() if isinstance(statement, ast.Assign) else own)
        assigned |= own
    return taken - imported, (assigned | set(_filled_in(cell))) - imported


def _read_in(scope: symtable.SymbolTable) -> Iterator[str]:
    yield from (x.get_name() for x in scope.get_symbols() if x.is_referenced() and x.is_global())
    for inner in scope.get_children():
        yield from _read_in(inner)


def _filled_in(node: ast.AST) -> Iterator[str]:
    """The containers in `x[key] = ...`, `x += ...` and `x.append(...)`, outside any function."""
    match node:
        case ast.FunctionDef() | ast.Lambda():
            return
        case (
            ast.Subscript(ast.Name(name), ctx=ast.Store())
            | ast.AugAssign(ast.Name(name))
            | ast.Expr(ast.Call(ast.Attribute(ast.Name(name), "append" | "extend" | "update")))
        ):
            yield name
    for child in ast.iter_child_nodes(node):
        yield from _filled_in(child)


@dataclass
class Ledger:
    """The settings behind each variable. IPython calls `visit` before a cell, and `record` after it."""

    settings: list[str] = field(default_factory=list)
    variables: Mapping[str, Any] = field(default_factory=dict)
    rests_on: dict[str, dict[str, Any]] = field(default_factory=dict)
    _pending: dict[str, dict[str, Any]] = field(default_factory=dict)

    def _current(self) -> dict[str, Any]:
        return {key: copy.deepcopy(plain(self.variables.get(key))) for key in self.settings}

    def refuses(self, names: Iterable[str]) -> bool:
        """Whether one of these variables comes from other settings. If so, the reader is told."""
        now = self._current()
        for name in sorted(names):
            for key, then in self.rests_on.get(name, {}).items():
                if repr(then) != repr(now.get(key, then)):
                    text = (
                        f"Not run: {name} was computed with {key} = {then!r}, and {key} is now {now[key]!r}. "
                        "Rerun the cells above first."
                    )
                    notice([as_markdown(text)], text)
                    return True
        return False

    def visit(self, cell: ast.Module) -> ast.Module:
        try:
            taken, assigned = names_of(cell)
        except SyntaxError:  # IPython will report it, or allows it, as it does a bare `await`.
            return cell
        if self.refuses(taken):
            return ast.Module([], [])
        read = taken.union(*(self.rests_on.get(name, {}) for name in taken))
        used = {key: value for key, value in self._current().items() if key in read}
        self._pending |= dict.fromkeys(assigned.difference(self.settings), used)
        return cell

    def record(self, result: Any) -> None:
        # A cell that stopped may have set only some of its variables, so each keeps its older settings.
        done = result is not None and result.success
        self.rests_on = self.rests_on | self._pending if done else self._pending | self.rests_on
        self._pending = {}

    def watch(self, shell: Any) -> None:
        if not any(x is self for x in shell.ast_transformers):
            shell.ast_transformers.append(self)
            shell.events.register("post_run_cell", self.record)


LEDGER = Ledger()
