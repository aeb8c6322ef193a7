"""Typed formulas to syntax trees. Text is parsed here and never handed to an evaluator."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import fmpz

from hiprec_tori.errors import InputError, quoted

MAX_DEPTH = 60
MAX_EXPONENT = 1_000_000


@dataclass(frozen=True)
class Name:
    """A constant or a variable."""

    name: str


@dataclass(frozen=True)
class Call:
    """A function, or one of the operators ``+`` and ``*`` (any arity), ``/``, ``^`` and ``neg``."""

    name: str
    arguments: tuple["Node", ...]


Node = Fraction | Name | Call

FUNCTIONS = (
    *("sqrt", "cbrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "ball", "root"),
)
_SPELLINGS = {"π": "pi", "γ": "gamma", "τ": "tau", "ln": "log", "arctan": "atan"}
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "⁄": "/"}
    | {"[": "(", "]": ")", "√": " sqrt ", "²": "^2", "³": "^3", "\ufeff": "", "\u200b": ""}
)
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|[πγτ]|[a-z_][a-z_0-9]*|\*\*|\S")


def normalise(text: str) -> str:
    """Lower case, with typographic signs replaced by their ASCII forms."""
    text = unicodedata.normalize("NFC", text).translate(_SIGNS).lower()
    return " ".join(text.split())


def split_list(text: str) -> list[str]:
    """The items of a list written with commas or semicolons, in brackets or not."""
    text = normalise(text)
    items, depth, start, enclosed = [], 0, 0, text.startswith("(")
    for place, char in enumerate(text):
        depth += (char == "(") - (char == ")")
        enclosed &= depth > 0 or place == len(text) - 1
        if char in ",;" and depth == 0:
            items.append(text[start:place].strip())
            start = place + 1
    if enclosed and depth == 0 and re.match(rf"\({{{MAX_DEPTH}}}", text.replace(" ", "")) is None:
        return split_list(text[1:-1])
    return [*items, text[start:].strip()]


class _Parser:
    """Recursive descent, with the usual precedence; ``2x`` and ``sin x`` are understood."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_SPELLINGS.get(t, t) for t in _TOKEN.findall(normalise(text))][::-1]
        self.depth = 0

    def fail(self, why: str) -> InputError:
        return InputError(f"cannot read {quoted(self.text)}: {why}")

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.peek() in wanted else ""

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.product()
            terms.append(term if sign == "+" else Call("neg", (term,)))
        return terms[0] if len(terms) == 1 else Call("+", tuple(terms))

    def product(self) -> Node:
        factors = [self.power()]
        while (sign := self.take("*", "/")) or self.peek()[:1].isalpha() or self.peek() == "(":
            factor = self.power()
            factors.append(Call("/", (Fraction(1), factor)) if sign == "/" else factor)
        return factors[0] if len(factors) == 1 else Call("*", tuple(factors))

    def power(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.fail(f"it is nested more than {MAX_DEPTH} deep")
        if sign := self.take("+", "-"):
            node = self.power() if sign == "+" else Call("neg", (self.power(),))
        else:
            node = self.atom()
            if self.take("^", "**"):
                node = Call("^", (node, self.power()))
        self.depth -= 1
        return node

    def bracket(self) -> tuple[Node, ...]:
        items = [self.sum()]
        while self.take(","):
            items.append(self.sum())
        if not self.take(")"):
            found = f", found {quoted(self.peek())}" if self.tokens else ""
            raise self.fail(f"expected a closing bracket{found}")
        return tuple(items)

    def atom(self) -> Node:
        if not self.tokens:
            raise self.fail("a value is missing at the end")
        token = self.tokens.pop()
        if token == "(":
            first, *rest = self.bracket()
            if rest:
                raise self.fail("a comma stands inside brackets; write decimals with a point")
            return first
        if token in FUNCTIONS:
            return Call(token, self.bracket() if self.take("(") else (self.bare_argument(),))
        if token[0].isalpha():
            return Name(token)
        if re.match(r"\.?[0-9]", token):
            return self.number(token)
        raise self.fail(f"unexpected {quoted(token)}")

    def bare_argument(self) -> Node:
        """The argument of ``sin x``, ``sin 3x`` or ``√5``."""
        node = self.power()
        if isinstance(node, Fraction) and self.peek() in ("x", "z"):
            return Call("*", (node, self.power()))
        return node

    def number(self, token: str) -> Fraction:
        figures, _, power = token.partition("e")
        whole, _, fraction = figures.partition(".")
        if len(power) > 9 or abs(int(power or 0)) > MAX_EXPONENT:
            raise self.fail(f"exponents are limited to {MAX_EXPONENT}")
        return int(fmpz(whole + fraction)) * Fraction(10) ** (int(power or 0) - len(fraction))


@lru_cache(maxsize=1024)
def parse(text: str) -> Node:
    """The syntax tree of one formula."""
    parser = _Parser(text)
    tree = parser.sum()
    if parser.tokens:
        raise parser.fail(f"unexpected {quoted(parser.peek())}")
    return tree


def fraction_text(x: Fraction) -> str:
    """A rational as a short decimal if it is one, otherwise as a quotient."""
    for places in range(40):
        if 10**places % x.denominator == 0:
            figures = str(fmpz(abs(x.numerator) * 10**places // x.denominator)).zfill(places + 1)
            body = f"{figures[:-places]}.{figures[-places:]}" if places else figures
            return "-" * (x < 0) + body
    return f"{fmpz(x.numerator)}/{fmpz(x.denominator)}"


def unparse(node: Node) -> str:
    """Text that parses back to the same value."""
    if isinstance(node, Fraction):
        return f"({fraction_text(node)})"
    if isinstance(node, Name):
        return node.name
    parts = [unparse(argument) for argument in node.arguments]
    if node.name in FUNCTIONS:
        return f"{node.name}({','.join(parts)})"
    return f"(-{parts[0]})" if node.name == "neg" else f"({node.name.join(parts)})"
