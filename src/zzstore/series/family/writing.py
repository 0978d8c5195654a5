"""A conjecture as text, LaTeX, input for SymPy or Mathematica, and JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpz_poly

from zzstore.notation import decimal, polynomial, raised, sum_of, times
from zzstore.series.family.closed_form import ClosedForm, Term
from zzstore.series.family.conjecture import Conjecture, integers
from zzstore.series.family.recurrence import Recurrence


@dataclass(frozen=True)
class _Style:
    notation: str = "text"
    binomial: str = "C({}, {})"
    member: str = "ZZ({})"
    comment: str = "# {}"
    line_break: str = "\n    "
    """Between two terms of a long sum."""
    equation: str = "{} = {}"
    """For a recurrence and its initial values."""
    closed: str = "ZZ(n) = {}"
    generating: str = "G(t) = ({})\n  / ({})"
    """The sum of ZZ(n) · t^n, as a fraction."""


_TEXT = _Style()
_LATEX = _Style(
    notation="latex",
    binomial=r"\binom{{{}}}{{{}}}",
    member=r"\mathrm{{ZZ}}_{{{}}}",
    comment="% {}",
    line_break="\n  ",
    closed=r"\mathrm{{ZZ}}_{{n}} = {}",
    generating=r"\sum_n \mathrm{{ZZ}}_{{n}} t^n = \frac{{{}}}{{{}}}",
)
_SYMPY = _Style(
    notation="sympy",
    binomial="binomial({}, {})",
    line_break=" ",
    equation="Eq({}, {})",
    closed="{}",
    generating="({})/({})",
)
_MATHEMATICA = _Style(
    notation="mathematica",
    binomial="Binomial[{}, {}]",
    member="ZZ[{}]",
    comment="(* {} *)",
    line_break=" ",
    equation="{} == {}",
    closed="ZZ[n_] := {}",
    generating="G[t_] := ({})/({})",
)
_STYLES = {style.notation: style for style in (_TEXT, _LATEX, _SYMPY, _MATHEMATICA)}


def comment(text: str, notation: str) -> str:
    return _STYLES[notation].comment.format(text)


def evidence(conjecture: Conjecture) -> str:
    """What kind of formula it is, and how far it was checked."""
    formula, fitted, checked = conjecture.formula, conjecture.fitted, conjecture.checked
    if isinstance(formula, ClosedForm):
        kind = f"a closed form of degree {formula.fitted - 1} in n"
    else:
        kind = f"a recurrence of order {formula.order} from n = {formula.first + len(formula.initial)} on"
    return (
        f"Conjecture for {conjecture.family.name('n')}: {kind}, fitted on {len(fitted)} "
        f"member{'s' * (len(fitted) > 1)} (n = {fitted[0]}..{fitted[-1]}) "
        f"and checked on {len(checked)} held back (n = {checked[0]}..{checked[-1]})"
    )


def equations(conjecture: Conjecture, notation: str) -> str:
    """The closed form; or the recurrence, its initial values, and its generating function in t."""
    formula, style = conjecture.formula, _STYLES[notation]
    if isinstance(formula, ClosedForm):
        return style.closed.format(sum_of((_closed_term(term, style) for term in formula.terms), style.line_break))
    earlier = (style.member.format(f"n - {back}") for back in range(1, len(formula.factors) + 1))
    lines = [style.equation.format(style.member.format("n"), _combination(formula.factors, earlier, style))]
    for n, member in enumerate(formula.initial, formula.first):
        lines.append(style.equation.format(style.member.format(n), polynomial(integers(member), notation)))
    numerator, denominator = (
        _combination(values, (raised("t", lowest + power, style.notation) for power in range(len(values))), style)
        for values, lowest in zip(formula.generating_function(), (formula.first, 0), strict=True)
    )
    return "\n".join([*lines, style.generating.format(numerator, denominator)])


def to_dict(conjecture: Conjecture) -> dict[str, Any]:
    """The line that `--json` prints."""
    formula = conjecture.formula
    return {
        "name": conjecture.family.name("n"),
        "formula": {
            "kind": "closed_form" if isinstance(formula, ClosedForm) else "recurrence",
            "status": "conjecture",
            "first": conjecture.fitted[0],
            "fitted": len(conjecture.fitted),
            "checked": len(conjecture.checked),
            **(_closed_data(formula) if isinstance(formula, ClosedForm) else _recurrence_data(formula)),
            "text": equations(conjecture, "text"),
            "latex": equations(conjecture, "latex"),
        },
    }


def _closed_data(formula: ClosedForm) -> dict[str, Any]:
    return {"terms": [{"power": term.power, "weights": list(map(decimal, term.weights))} for term in formula.terms]}


def _recurrence_data(formula: Recurrence) -> dict[str, Any]:
    numerator, denominator = formula.generating_function()
    lists = {
        "factors": formula.factors[: formula.order],
        "initial": formula.initial,
        "numerator": numerator,
        "denominator": denominator,
    }
    return {key: [list(map(decimal, integers(value))) for value in values] for key, values in lists.items()}


def _closed_term(term: Term, style: _Style) -> str:
    parts = []
    for shift, weight in enumerate(term.weights):
        binomial = style.binomial.format(f"n + {shift}" if shift else "n", term.degree) if term.degree else ""
        if weight:
            parts.append(times(decimal(weight), binomial, style.notation))
    power = raised("(1 + x)", term.power, style.notation)
    return times(f"({sum_of(parts)})" if len(parts) > 1 and power else sum_of(parts), power, style.notation)


def _combination(values: Sequence[fmpz_poly], symbols: Iterable[str], style: _Style) -> str:
    terms = (_scaled(integers(value), symbol, style) for value, symbol in zip(values, symbols, strict=True) if value)
    return sum_of(terms, style.line_break if len(values) > 3 else " ")


def _scaled(coefficients: list[int], symbol: str, style: _Style) -> str:
    nonzero = list(filter(None, coefficients))
    sign = -1 if nonzero[0] < 0 else 1
    text = polynomial([sign * value for value in coefficients], style.notation)
    return "-" * (sign < 0) + times(f"({text})" if len(nonzero) > 1 else text, symbol, style.notation)
