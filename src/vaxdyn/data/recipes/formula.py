"""Arithmetic on named quantities, such as ``deliveries - later_doses``."""

import ast
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vaxdyn.core.arrays import Floats

LONGEST = 300
_OPERATIONS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
}
_STRUCTURE = (ast.BinOp, ast.UnaryOp, ast.Name, ast.Load)


class Formula:
    def __init__(self, text: str) -> None:
        advice = "Use names, numbers, brackets and + - * /"
        try:
            if len(text) > LONGEST:
                raise ValueError
            self._tree = ast.parse(" ".join(text.split()), mode="eval").body
        except (SyntaxError, ValueError, RecursionError):
            raise ValueError(f"'{text[:60]}' is not a short formula. {advice}.") from None
        nodes = list(ast.walk(self._tree))
        if not all(map(_is_allowed, nodes)):
            raise ValueError(f"'{text[:60]}' is not plain arithmetic. {advice}.")
        self.names = list(dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name)))

    def __call__(self, values: Mapping[str, Floats | float]) -> Floats:
        """The result, which is unknown where a term is or where it divides by zero."""
        with np.errstate(all="ignore"):
            result = _value(self._tree, values)
        return np.where(np.isfinite(result), result, np.nan)


def _is_allowed(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float)
    return isinstance(node, _STRUCTURE) or type(node) in _OPERATIONS


def _value(node: ast.expr, values: Mapping[str, Floats | float]) -> Any:
    if isinstance(node, ast.BinOp):
        return _OPERATIONS[type(node.op)](_value(node.left, values), _value(node.right, values))
    if isinstance(node, ast.UnaryOp):
        return _OPERATIONS[type(node.op)](_value(node.operand, values))
    if isinstance(node, ast.Name):
        return np.asarray(values[node.id], float)
    return np.float64(ast.literal_eval(node))
