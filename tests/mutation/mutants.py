"""Small wrong changes to a module's functions, made in the running process.

Each mutant has a probe: a form of the same place that behaves as before, and notes when the mutant might not have.

Wording is not mutated: no string, nothing inside an f-string or the arguments of an error or a remark, and no function
that returns `str`. Whether the error is raised or the remark made is.
"""

import ast
import builtins
import copy
import gc
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

reached = set()  # by the probes: the numbers of mutants
_WORDING = re.compile(r"(.*Error|.*notify|say|(error|failure|wrong)\.add)$")
_OTHER_EDGE = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
_OTHER_SIGN = {ast.Add: ast.Sub, ast.Sub: ast.Add}
_OTHER_CALL = {"min": "max", "max": "min", "any": "all", "all": "any"}
_EFFECTS = (ast.AugAssign, ast.Raise, ast.Break, ast.Continue, ast.Delete)


class Change(NamedTuple):
    node: ast.AST
    new: ast.AST | list
    matters: Callable = lambda value: True  # given the value of the node


class Mutant(NamedTuple):
    name: str
    function: ast.FunctionDef
    change: Change

    @property
    def is_an_edge(self):
        return self.change.matters is _is_whole


def _is_whole(value):
    """A time never falls on an edge, so only comparisons of whole numbers are put off by one."""
    return type(value) is int


def _but(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _forced(test, *values):
    for value in values:
        has_parts_for_it = isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And) == value
        if not (has_parts_for_it or isinstance(test, ast.Constant | ast.NamedExpr)):
            yield Change(test, ast.Constant(value), lambda found, value=value: bool(found) != value)


def _conditions(node, function):
    if isinstance(node, ast.If | ast.IfExp):
        yield from _forced(node.test, True)
        if node.orelse:  # otherwise leaving out its statements does as much
            yield from _forced(node.test, False)
    elif isinstance(node, ast.comprehension):
        for test in node.ifs:
            yield from _forced(test, True, False)
    elif isinstance(node, ast.Return) and ast.unparse(function.returns) == "bool":
        yield from _forced(node.value, True, False)
    elif isinstance(node, ast.BoolOp):
        for part in node.values:
            if not any(isinstance(inner, ast.NamedExpr) for inner in ast.walk(part)):
                yield Change(node, _but(node, values=[other for other in node.values if other is not part]))


def _statements(node, function):
    is_call = isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    sets_state = isinstance(node, ast.Assign) and "." in ast.unparse(node.targets[0]) and function.name != "__init__"
    returns_early = isinstance(node, ast.Return) and node is not function.body[-1]
    if is_call or sets_state or returns_early or isinstance(node, _EFFECTS):
        yield Change(node, ast.Pass())
    if isinstance(node, ast.With):
        for item in node.items:
            if not item.optional_vars:
                yield Change(item.context_expr, ast.parse("__import__('contextlib').nullcontext()").body[0].value)


def _values(node, names):
    value = names.get(node.id) if isinstance(node, ast.Name) else getattr(node, "value", None)
    if isinstance(value, bool):
        yield Change(node, ast.Constant(not value))
    elif isinstance(value, int):
        yield Change(node, ast.Constant(value + 1))
    elif isinstance(value, float) and value:
        yield Change(node, ast.Constant(round(value * 10, 6)))
    elif isinstance(node, ast.BinOp) and type(node.op) in _OTHER_SIGN:
        yield Change(node, _but(node, op=_OTHER_SIGN[type(node.op)]()))
    elif isinstance(node, ast.Call) and (called := ast.unparse(node.func)) in _OTHER_CALL:
        yield Change(node, _but(node, func=ast.Name(_OTHER_CALL[called], ast.Load())))
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "abs":
        yield Change(node, node.args[0])
    elif isinstance(node, ast.Compare):
        for at, operator in enumerate(node.ops):
            if other := _OTHER_EDGE.get(type(operator)):
                yield Change(node, _but(node, ops=[*node.ops[:at], other(), *node.ops[at + 1 :]]), _is_whole)


def _walk(node, parent):
    if isinstance(node, ast.JoinedStr | ast.Assert | ast.Slice | ast.arguments):
        return
    yield node, parent
    if isinstance(node, ast.Subscript):  # another index only raises
        yield from _walk(node.value, node)
    elif not (isinstance(node, ast.Call) and _WORDING.match(ast.unparse(node.func))):
        for child in ast.iter_child_nodes(node):
            yield from _walk(child, node)


def _brief(node, most=60):
    text = ast.unparse(node).partition("\n")[0]
    return text if len(text) <= most else text[: most - 3] + "..."


def _describe(change, parent):
    node, new = change.node, change.new
    if isinstance(new, ast.Pass) or "nullcontext()" in ast.unparse(new):
        return f"without {_brief(node)}"
    if isinstance(new, ast.BoolOp) and isinstance(node, ast.BoolOp):
        (part,) = (part for part in node.values if part not in new.values)
        return f"without {'and' if isinstance(node.op, ast.And) else 'or'} {_brief(part)}"
    place = f" in {_brief(parent)}" if isinstance(node, ast.Constant) else ""
    return f"{_brief(node)} => {_brief(new)}{place}"


def _rewritten(node, rewrite):
    """A copy, in which `rewrite(original, copied)` has given each node's replacement."""
    if isinstance(node, list):
        return [_rewritten(item, rewrite) for item in node]
    if not isinstance(node, ast.AST):
        return node
    copied = rewrite(node, _but(node, **{name: _rewritten(value, rewrite) for name, value in ast.iter_fields(node)}))
    return copied.values[0] if isinstance(copied, ast.BoolOp) and len(copied.values) == 1 else copied


class Module:
    def __init__(self, module, only=None):
        """`only` names the functions to mutate, if not all."""
        self._path = module.__file__
        self._tree = ast.parse(Path(self._path).read_text())
        self._live = {
            (found.__code__.co_name, found.__code__.co_firstlineno): found
            for found in gc.get_referrers(vars(module))
            if isinstance(found, FunctionType) and found.__code__.co_filename == self._path
        }
        self.mutants, counts = [], Counter()
        for function in self._functions(self._tree):
            if only and function.name not in only:
                continue
            for node, parent in (pair for statement in function.body for pair in _walk(statement, function)):
                changes = [*_conditions(node, function), *_statements(node, function), *_values(node, vars(module))]
                for change in changes:
                    name = f"{function.name}: {_describe(change, parent)}"
                    counts[name] += 1
                    self.mutants.append(Mutant(f"{name} #{counts[name]}".removesuffix(" #1"), function, change))

    def _functions(self, scope):
        for node in scope.body:
            if isinstance(node, ast.ClassDef):
                yield from self._functions(node)
            elif isinstance(node, ast.FunctionDef) and ast.unparse(node.returns) != "str":
                yield node

    def apply(self, mutant):
        def rewrite(node, copied):
            if node is mutant.function and "super()" in ast.unparse(node):  # or it would lose its cell for the class
                copied.body = [*ast.parse("super").body, *copied.body]
            return mutant.change.new if node is mutant.change.node else copied

        self._install(rewrite)

    def probe(self, first_number):
        numbers = {}
        for number, mutant in enumerate(self.mutants, first_number):
            numbers.setdefault(mutant.change.node, []).append(number)
            _tests_of_probes[number] = mutant.change.matters

        def call(number, value):
            return ast.Call(ast.Name("_probe", ast.Load()), [ast.Constant(number), value], [])

        def rewrite(node, copied):
            probed = copied
            for number in numbers.get(node, ()):
                if isinstance(node, ast.stmt):
                    probed = ast.If(call(number, ast.Constant(True)), [probed], [])
                elif _tests_of_probes[number] is not _is_whole:
                    probed = call(number, probed)
                elif isinstance(node.left, ast.Constant):
                    copied.comparators[0] = call(number, copied.comparators[0])
                else:
                    copied.left = call(number, copied.left)
            return probed

        builtins._probe = _probe
        self._install(rewrite)

    def _install(self, rewrite):
        pending = [compile(ast.fix_missing_locations(_rewritten(self._tree, rewrite)), self._path, "exec")]
        for code in pending:
            function = self._live.get((code.co_name, code.co_firstlineno))
            if function and function.__code__.co_freevars == code.co_freevars:
                function.__code__ = code
            else:
                pending += [inner for inner in code.co_consts if isinstance(inner, CodeType)]


_tests_of_probes = {}


def _probe(number, value):
    if number not in reached and _tests_of_probes[number](value):
        reached.add(number)
    return value
