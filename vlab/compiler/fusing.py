"""Turning a × b + c into one instruction, by a fixed rule.

LLVM could do this too, but might choose differently for a vector, and a trial would then differ from the live
bench in its last bits.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

from .primitives import fma

F = TypeVar("F", bound=Callable[..., Any])


def fused(function: F) -> F:
    """Marks a function of floats in which each product that is added or subtracted is compiled as `fma`.

    Of two products, the left one is taken. As plain Python the function is unchanged.
    """
    vars(function)["fused"] = True
    return function


def is_fused(function: object) -> bool:
    return getattr(function, "fused", False)


class _Fuser(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        def signed(term: ast.expr) -> ast.expr:
            return ast.UnaryOp(ast.USub(), term) if isinstance(node.op, ast.Sub) else term

        self.generic_visit(node)
        match node:
            case ast.BinOp(ast.BinOp(a, ast.Mult(), b), ast.Add() | ast.Sub(), c):
                terms = [a, b, signed(c)]
            case ast.BinOp(c, ast.Add() | ast.Sub(), ast.BinOp(a, ast.Mult(), b)):
                terms = [signed(a), b, c]
            case _:
                return node
        return ast.copy_location(ast.Call(ast.Name("fma_", ast.Load()), terms, []), node)


def as_compiled(function: Any) -> Any:
    """The function for numba to compile in place of this one."""
    if not is_fused(function):
        return function
    lines, first = inspect.getsourcelines(function)
    tree = ast.increment_lineno(_Fuser().visit(ast.parse(textwrap.dedent("".join(lines)))), first - 1)
    module = compile(ast.fix_missing_locations(tree), function.__code__.co_filename, "exec")
    code = next(each for each in module.co_consts if getattr(each, "co_name", "") == function.__name__)
    return FunctionType(code, function.__globals__ | {"fma_": fma}, None, function.__defaults__)
