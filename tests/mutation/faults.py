"""Every small fault that can be written into a source file, and that file with some of them behind switches."""

import ast
import zlib
from collections import Counter
from copy import deepcopy
from typing import NamedTuple

DRAWS = 8

OPPOSITES = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Div: ast.Mult, ast.And: ast.Or, ast.Or: ast.And}
COMPARISONS = {
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
}
FUNCTIONS = {"min": "max", "max": "min", "math.ceil": "math.floor", "math.floor": "math.ceil"}


class Mutant(NamedTuple):
    file: str
    function: str
    node: ast.AST
    replacement: ast.AST
    draw: int  # from a hash of the change, so that no two draws share a mutant, even of different commits

    def __str__(self):
        old, new = (ast.unparse(node).splitlines()[0] for node in (self.node, self.replacement))
        return f"{self.file}:{self.node.lineno}:{self.node.col_offset} {self.function}: {old}  →  {new}"


def mutants_of(file, module):
    numbers, seen = _named_numbers(module), Counter()
    for function in _functions(module):
        for node, is_condition in _places(function):
            forced = [ast.Constant(True), ast.Constant(False)] if is_condition else []
            for replacement in [*_replacements(node, numbers), *forced]:
                change = function.name, ast.unparse(node), ast.unparse(replacement)
                seen[change] += 1
                draw = zlib.crc32(repr((change, seen[change])).encode()) % DRAWS
                yield Mutant(file, function.name, node, deepcopy(replacement), draw)


def _functions(scope):
    for node in scope.body:
        if isinstance(node, ast.FunctionDef):
            yield node
        elif isinstance(node, ast.ClassDef):
            yield from _functions(node)


def _named_numbers(module):
    assignments = [node for node in module.body if isinstance(node, ast.Assign)]
    return {ast.unparse(node.targets[0]) for node in assignments if _is_number(node.value)}


def _is_number(node):
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def _places(parent):
    """The nodes that run, each with whether it is the condition of an `if`. An error's wording is left alone."""
    for field, value in ast.iter_fields(parent):
        if field in ("decorator_list", "returns", "annotation", "exc") or isinstance(value, ast.arguments):
            continue
        for node in value if isinstance(value, list) else [value]:
            fixed_index = field == "slice" and _is_number(node)  # Numba needs to know which member of a tuple is meant
            if isinstance(node, ast.AST) and not isinstance(node, ast.JoinedStr) and not fixed_index:
                yield node, field == "test" and isinstance(parent, ast.If | ast.IfExp)
                yield from _places(node)


def _call(name, *arguments):
    return ast.Call(ast.parse(name, mode="eval").body, list(arguments), [])


def _without_each(parts):
    return [parts[:index] + parts[index + 1 :] for index in range(len(parts))]


def _replacements(node, numbers):
    match node:
        case ast.BinOp(left, ast.Mult(), right):
            return [_call("divided", left, right), left, right]
        case ast.BinOp(left, ast.Add(), right):
            return [ast.BinOp(left, ast.Sub(), right), left, right]
        case ast.BinOp(left, ast.Sub() | ast.Div() as sign, right):
            return [ast.BinOp(left, OPPOSITES[type(sign)](), right), left]
        case ast.UnaryOp(ast.Not() | ast.USub(), operand) | ast.Call(ast.Name("abs"), [operand]):
            return [operand]
        case ast.BoolOp(sign, parts):
            shorter = [ast.BoolOp(sign, rest) if rest[1:] else rest[0] for rest in _without_each(parts)]
            return [ast.BoolOp(OPPOSITES[type(sign)](), parts), *shorter]
        case ast.Compare(left, signs, others):
            return [
                ast.Compare(left, [*signs[:index], other(), *signs[index + 1 :]], others)
                for index, sign in enumerate(signs)
                for other in COMPARISONS.get(type(sign), ())
            ]
        case ast.Call(function, parts, []) if (name := ast.unparse(function)) in FUNCTIONS:
            shorter = [_call(name, *rest) if rest[1:] else rest[0] for rest in _without_each(parts) if rest]
            return [_call(FUNCTIONS[name], *parts), *shorter]
        case ast.Constant(bool(value)):
            return [ast.Constant(not value)]
        case ast.Constant(int(value) | float(value)):
            return [ast.Constant(value + 1)]
        case ast.Name(name, ast.Load()) if name in numbers:
            return [ast.BinOp(node, ast.Mult(), ast.Constant(2))]
        case ast.AugAssign(target, sign, value):
            opposite = [ast.AugAssign(target, OPPOSITES[type(sign)](), value)] if type(sign) in OPPOSITES else []
            return [*opposite, ast.Assign([target], value, lineno=0), ast.Pass()]
        case ast.Assign(targets) if not any(_is_new_name(part) for target in targets for part in ast.walk(target)):
            return [ast.Pass()]
        case ast.Expr(ast.Call()) | ast.Break() | ast.Continue() | ast.Raise() | ast.Return(None):
            return [ast.Pass()]
    return []


def _is_new_name(node):
    return isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)


def with_switches(module, numbered):
    """The source, in which each of the `numbered` mutants stands in for its node while `is_on(number)`."""

    class Switched(ast.NodeTransformer):
        def visit(self, node):
            own = {number: mutant for number, mutant in numbered.items() if mutant.node is node}
            node = self.generic_visit(node)
            for number, mutant in own.items():
                switch, new = _call("is_on", ast.Constant(number)), mutant.replacement
                node = ast.If(switch, [new], [node]) if isinstance(node, ast.stmt) else ast.IfExp(switch, new, node)
            return node

    module.body.insert(1, ast.parse("from tests.mutation.switches import divided, is_on").body[0])
    return ast.unparse(Switched().visit(module))
