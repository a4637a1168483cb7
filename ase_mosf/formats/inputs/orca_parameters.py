"""The parameters of an ORCA geometry, and the arithmetic that braces may hold."""

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from ..text import LARGEST, Line, Warn, quoted, real

_START = re.compile(r"(%\s*paras|\bpardef)\b", re.I)
_DEFINITION = re.compile(r"\b([a-z]\w*)[\s=\[]+([-+.\d][^\s,;\]]*)([\s,]+[-+.\d])?", re.I)
_WORD = re.compile(r"[a-z]\w*(?:\s*\()?|[\d.]+(?:[ed][-+]?\d+)?", re.I)
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_LONGEST_FORMULA = 200


def parameters(job: Sequence[Line], warn: Warn) -> dict[str, float]:
    """Return the parameters of %paras and ParDef, by their lower-case names."""
    values, inside = {}, False
    for line in job:
        text = line.plain
        if start := _START.search(text):
            text, inside = text[start.end() :], True
        if not inside:
            continue
        text, *after = re.split(r"(?i)\bend\b", text)
        inside = not after
        for name, value, more in _DEFINITION.findall(text):
            values[name.lower()] = line.real(value, f"The value of {quoted(name)}")
            if more:
                warn(line.says(f"Of the scan of {quoted(name)}, only the first point is read."))
    return values


def filled_in(line: Line, values: dict[str, float]) -> Line:
    """Return the line with a number in the place of each {formula}."""

    def number(match: re.Match[str]) -> str:
        value = _value(line, match[2], values)
        return f" {-value if match[1] == '-' else value!r} "

    return line.with_text(re.sub(r"([-+]?)\{([^{}]*)\}", number, line.plain))


def _value(line: Line, formula: str, values: dict[str, float]) -> float:
    def number(match: re.Match[str]) -> str:
        word = match[0].lower()
        if word.endswith("("):
            return word
        value = values.get(word, real(word))
        if value is None:
            raise line.error(f"{quoted(match[0])} has no value. Define it in a %paras block.")
        return f"({value!r})"

    value = math.nan
    if len(formula) <= _LONGEST_FORMULA:
        arithmetic = _WORD.sub(number, formula).strip()
        with suppress(SyntaxError, ValueError, KeyError, ArithmeticError):
            if re.fullmatch(r"(sqrt|[-+*/().\de ])+", arithmetic):
                value = _evaluated(ast.parse(arithmetic, mode="eval").body)
    if not abs(value) < LARGEST:
        raise line.error(
            f"{quoted(formula)} cannot be worked out. Braces may hold numbers, parameters, "
            "+ - * / and sqrt()."
        )
    return value


def _evaluated(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=float(value)):
            return value
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)](_evaluated(operand))
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](_evaluated(left), _evaluated(right))
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
            return math.sqrt(_evaluated(argument))
    return math.nan
