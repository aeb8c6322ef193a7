"""Formulas to and from sympy. Only irrational force coefficients and sympy input load this."""

import operator
from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from hiprec_tori.model.constants import ball_value
from hiprec_tori.model.expressions import Call, Name, Node, fraction_text, normalise, unparse

_CONSTANTS = {"pi": sympy.pi, "e": sympy.E, "golden": (sympy.sqrt(5) - 1) / 2}
_OPERATORS = {
    "+": sympy.Add,
    "*": sympy.Mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
}


class _Printer(StrPrinter):
    def _print_GoldenRatio(self, _: Any) -> str:
        return "(1+golden)"

    def _print_TribonacciConstant(self, _: Any) -> str:
        return "tau"

    def _print_Rational(self, number: Any) -> str:
        return f"({fraction_text(Fraction(number.p, number.q))})"

    def _print_ComplexRootOf(self, root: Any) -> str:
        return f"root({root.index}, {', '.join(map(str, root.poly.all_coeffs()[::-1]))})"


def from_sympy(expression: Any) -> str:
    """The text of a sympy expression in this package's syntax."""
    return normalise(_Printer().doprint(expression))


def to_sympy(node: Node) -> Any:
    """A constant formula in sympy. What it need not simplify becomes a symbol named by its text."""
    ball_value(node)  # rejects unknown names and wrong numbers of arguments
    if isinstance(node, Fraction):
        return sympy.Rational(node.numerator, node.denominator)
    if isinstance(node, Name) and node.name in _CONSTANTS:
        return _CONSTANTS[node.name]
    if isinstance(node, Call) and node.name in _OPERATORS:
        return _OPERATORS[node.name](*map(to_sympy, node.arguments))
    return sympy.Symbol(f"({unparse(node)})", real=True)
