"""Everything with a `d` in it: integrals in LaTeX, and derivatives written as fractions."""

import sympy as sp

from maintpol_sym.algebra.derivatives import jumps
from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.grammar import arithmetic, names, operators
from maintpol_sym.grammar.cursor import Span
from maintpol_sym.grammar.law_forms import mass_at_zero
from maintpol_sym.grammar.layout import NAMES, RELATIONS
from maintpol_sym.grammar.places import UnknownName
from maintpol_sym.grammar.reader import Reader
from maintpol_sym.symbols.names import t, y
from maintpol_sym.symbols.special import Switch

_VISIBLE = ("(", "[", r"\{")


def integral(parser: Reader) -> sp.Expr:
    r"""`\int_a^b body dt`, `\int_a^b body dF(t)` or `\int_a^b \frac{dt}{body}`."""
    start = parser.place
    parser.place += 1
    below, above = operators.scripts(parser)
    if below and not above and parser.text(below[0]) == "[" and parser.after(below[0]) == below[1]:
        below, above, *_ = *parser.split(parser.inside(below[0]), ","), None
    if not below or not above:
        parser.fail(r"An integral needs both limits: \int_{0}^{T}.", start)
    *declared, below = parser.split(below, "=")
    limits = parser.read(below), parser.read(above)
    first, mark = parser.place, _differential(parser)
    if mark is None:
        return _without_differential(parser, start, limits)
    name, stop = _measure(parser, mark, limits)
    is_bare = name in parser.scope.functions and name not in parser.scope.values
    is_bare = is_bare and name[0].isupper() and names.spelled(parser, (mark + 1, stop)) == name
    name = (is_bare and _implied_name(parser, (first, mark))) or name
    for span in (span for span in declared if names.whole_name(parser, span) != name):
        parser.fail(f"The integral runs over {name}, so its limit cannot name another.", span[0])
    binding = operators.Binding(parser.scope, sp.Integral, name, *limits)
    if parser.text(stop) in ("^", "**", "!"):
        parser.fail("Put the integral, or what follows its d, in brackets.", stop)
    is_function = name in parser.scope.functions and name not in parser.scope.values
    with parser.implying(binding.variable, mark):
        measure = parser.read((mark + 1, stop), binding.scope)
    weight = arithmetic.derivative(measure, binding.variable)
    with parser.implying(binding.variable, first):
        body = _integrand(parser, first, (mark, stop), binding)
    if is_function and measure == binding.variable and not body.has(measure):
        parser.fail(f"'{name}' is a function, so it needs an argument: d{name}(t).", mark + 1)
    in_limits = any(other.name == name for end in limits for other in end.free_symbols)
    parser.integrated = None if in_limits else name
    return binding.over(body * weight) + _at_the_jumps(parser, body, measure, binding)


def _implied_name(parser: Reader, body: Span) -> str:
    """The variable of an integral against a bare dF: the one usual letter before it, or else t.

    Nothing if that is unclear, as for an x that is a name of the model too.
    """
    letters = {
        parser.text(index)
        for index in range(*body)
        if parser.text(index) in (*"tuvxyzs",) and parser.text(index - 1) != "_"
        if not parser.glued(index, "letter") or parser.kind(index - 1) == "sign"
        if not parser.glued(index + 1, "letter")
    }
    if len(letters) > 1 or any(own in parser.scope for own in letters - {"t", "y"}):
        return ""
    return next(iter(letters), "t")


def _at_the_jumps(
    parser: Reader, body: sp.Expr, measure: sp.Expr, binding: operators.Binding
) -> sp.Expr:
    """What a Stieltjes integral gains where `measure` jumps, so that of 1 it is m(b) - m(a)."""
    own, (low, high), total = binding.variable, binding.limits, sp.S.Zero
    if measure != 1 and not measure.has(sp.Function, sp.Max, sp.Min):
        return total
    moving = measure.xreplace({binding.captured: own}) if binding.captured else measure
    body = body.xreplace({binding.captured: own}) if binding.captured else body
    if (mass := mass_at_zero(moving, own)) is not None:
        return Switch(low, 0, body.subs(own, 0) * mass) if mass != 0 else total
    try:
        steps = jumps(parser.scope.written_out(moving), own)
    except NotComputable as error:
        raise InputError(f"This integral cannot count its jumps. {error}") from None
    for place, up_to, on_from in steps:
        # The hazard has no value from the end of a bounded life on, and so no jump there.
        if any(step.has(sp.oo, sp.zoo, sp.nan) for step in (up_to, on_from)):
            continue
        gain = Switch(place - low, Switch(place - high, 0, up_to), 0)
        gain += Switch(low - place, 0, Switch(high - place, on_from, 0))
        total += body.subs(own, place) * gain if gain != 0 else 0
    return total


def _integrand(parser: Reader, first: int, mark: Span, binding: operators.Binding) -> sp.Expr:
    """Reads from `first` through the differential in the span `mark`."""
    outer = list(parser.top_level((first, mark[0] + 1)))
    if outer[-1] == mark[0]:
        parser.place = mark[1]
        last = mark[0] - (parser.text(mark[0] - 1) == "*")
        return parser.read((first, last), binding.scope) if last > first else sp.S.One
    stop = parser.after(outer[-1])
    if parser.text(outer[-1] - 1) == r"\frac":
        stop = min(parser.after(stop), parser.end)
    elif parser.text(first) == "{" and parser.bare((first, stop))[1] == mark[1]:
        body = _integrand(parser, parser.bare((first, stop))[0], mark, binding)
        parser.place = stop
        return body
    step = sp.Dummy(positive=True)
    parser.differentials[mark[0]] = step, mark[1]
    body = parser.read((first, stop), binding.scope)
    if body.diff(step).has(step) or body.xreplace({step: sp.S.Zero}) != 0:
        parser.fail("The differential must multiply the whole integrand.", mark[0])
    parser.place = stop
    return body.xreplace({step: sp.S.One})


def _differential(parser: Reader) -> int | None:
    """The index of the d that closes the integral whose body begins at the cursor."""
    index, inner = parser.place, 0
    while index < parser.end and index not in parser.differentials:
        text = parser.text(index)
        if text == "_":
            index = parser.after(index + 1)
        elif text == r"\frac" and is_derivative(parser, index):
            index = parser.after(parser.after(index + 1))
        elif (slash := slash_of_derivative(parser, index)) is not None:
            index = slash + 2
        elif text == "d" and _is_differential(parser, index):
            if not inner:
                return index
            index, inner = index + 1, inner - 1
        elif parser.kind(index) == "letter":
            index = names.longest_known(parser, index) or index + 1
        else:
            index, inner = index + 1, inner + (text == r"\int")
    return None


def _without_differential(parser: Reader, start: int, limits: tuple[sp.Expr, ...]) -> sp.Expr:
    r"""`\int_0^T \bar F`, whose functions have no argument. It ends as a sum does."""
    binding = operators.Binding(parser.scope, sp.Integral, "t", *limits)
    try:
        with parser.implying(binding.variable, parser.place):
            body = parser.term()
    except InputError as error:
        if isinstance(error, UnknownName) and error.name[0].isupper():
            raise
    else:
        if body.has(binding.variable) and not body.has(t):
            return binding.over(body)
    raise parser.error("This integral has no differential, such as dt or dF(t).", start)


def _is_d(parser: Reader, index: int) -> bool:
    """Whether the token at `index` is an operator d, and no name or start of one."""
    if parser.text(index) != "d" or parser.kind(index) == "upright":
        return parser.text(index) in ("d", r"\partial") and parser.text(index + 1) != "_"
    return parser.text(index + 1) != "_" and names.longest_known(parser, index) is None


def _is_differential(parser: Reader, index: int) -> bool:
    if parser.kind(index + 1) not in NAMES:
        return _is_d(parser, index) and parser.text(index + 1) in names.BRACKETS
    if parser.kind(index) == "upright":
        return True
    known = names.longest_known(parser, index)
    if known:
        # With a parameter d, only a dt that nothing follows closely is a differential.
        upright = any(token[:2] == ("upright", "d") for token in parser.tokens)
        return known == index + 1 and parser.glued(known, *NAMES) and not upright
    ends = names.endings(parser, index + 1)
    return not parser.scope.open or len(ends) == 1 or names.is_known(parser, (index + 1, ends[-1]))


def _measure(parser: Reader, mark: int, limits: tuple[sp.Expr, ...]) -> tuple[str, int]:
    """The variable of the differential at `mark`, and the index after the differential."""
    start = bracket = mark + 1
    if parser.kind(start) in NAMES:
        bracket = names.longest_known(parser, start) or names.endings(parser, start)[0]
        name = names.spelled(parser, (start, bracket))
        while parser.text(bracket) == "'":
            bracket += 1
        if parser.text(bracket) == "^":
            bracket = parser.after(bracket + 1)
            if parser.text(bracket) not in _VISIBLE and name != "e":
                parser.fail("Put the integral, or what follows its d, in brackets.", mark)
            if name == "e":
                return _variable(parser, (start + 1, bracket), limits), bracket
        is_function = name not in parser.scope.values and names.is_known(parser, (start, bracket))
        is_function = is_function or name in parser.scope.functions
        if not is_function or parser.text(bracket) not in names.BRACKETS:
            called = parser.text(bracket) == "(" and names.whole_name(
                parser, parser.inside(bracket)
            )
            if not names.is_name(name) or (called and parser.glued(bracket, "sign")):
                raise names.unknown(parser, (start, bracket))
            return name, bracket
    return _variable(parser, parser.argument_spans(bracket)[0], limits), parser.after(bracket)


def _variable(parser: Reader, span: Span, limits: tuple[sp.Expr, ...]) -> str:
    """The variable of a Stieltjes integral: the t of dr(t+x), where x is known."""
    values = parser.scope.values
    new, old, index = set(), set(), span[0]
    while index < span[1]:
        if parser.kind(index) not in NAMES:
            index += 1
            continue
        known = names.longest_known(parser, index)
        stop = known or names.endings(parser, index)[0]
        name = names.spelled(parser, (index, stop))
        if not known or (name not in values and (index, stop) == span):
            new.add(name)
        elif name in values:
            old.add(name)
        index = stop
    # Among known names only the age or the repair cost is an evident choice, and only if free.
    in_limits = {other.name for end in limits for other in end.free_symbols}
    choices = new or old
    usual = {v.name for v in (t, y) if values.get(v.name, v) == v} - in_limits
    for narrower in (choices, choices & usual):
        if len(narrower) == 1 and names.is_name(min(narrower)):
            return min(narrower)
    message = "It is unclear which variable this integral runs over. Write it with a plain dt."
    raise parser.error(message, span[0])


def is_derivative(parser: Reader, fraction: int) -> bool:
    r"""Whether the `\frac` at this index is like d/dT or dF(t)/dt."""
    top, bottom = fraction + 1, parser.after(fraction + 1)
    if parser.text(top) != "{" or parser.text(bottom) != "{":
        return False
    return _are_differentials(parser, *(parser.bare(parser.inside(i)) for i in (top, bottom)))


def slash_of_derivative(parser: Reader, start: int) -> int | None:
    """The index of the slash, if dF(t)/dt or the like begins at `start`."""
    if not _is_d(parser, start):
        return None
    for index in parser.top_level((start, parser.end)):
        if parser.text(index) in ("/", "+", "-", "*", ",", *RELATIONS):
            if parser.text(index) != "/" or parser.kind(index + 2) not in NAMES:
                return None
            bottom = index + 1, names.endings(parser, index + 2)[-1]
            return index if _are_differentials(parser, (start, index), bottom) else None
    return None


def _are_differentials(parser: Reader, top: Span, bottom: Span) -> bool:
    if not (_is_d(parser, top[0]) and _is_d(parser, bottom[0])) or bottom[1] - bottom[0] < 2:
        return False
    if not parser.scope.open or parser.kind(top[0]) != "letter":
        return True
    # In an open scope, dose/days is a quotient of two new names.
    is_word = names.whole_name(parser, top) not in (None, "d")
    return not is_word and len(names.endings(parser, bottom[0])) <= 2


def fraction_derivative(parser: Reader) -> sp.Expr:
    top = parser.place + 1
    bottom = parser.after(top)
    parser.place = parser.after(bottom)
    return _derivative(parser, parser.bare(parser.inside(top)), parser.bare(parser.inside(bottom)))


def slash_derivative(parser: Reader, slash: int) -> sp.Expr:
    top, stop = (parser.place, slash), names.endings(parser, slash + 2)[-1]
    parser.place = parser.after(stop + 1) if parser.text(stop) == "^" else stop
    return _derivative(parser, top, (slash + 1, parser.place))


def _derivative(parser: Reader, top: Span, bottom: Span) -> sp.Expr:
    start, order, lower_order = top[0] + 1, sp.S.One, sp.S.One
    if parser.text(start) == "^":
        order, start = parser.read((start + 1, parser.after(start + 1))), parser.after(start + 1)
    name, *raised = parser.split((bottom[0] + 1, bottom[1]), "^")
    if raised:
        lower_order = parser.read((raised[0][0], bottom[1]))
    if order != lower_order:
        parser.fail("The two orders of this derivative differ.", top[0])
    variable = operators.free_variable(parser, name)
    if start < top[1]:
        return operators.derivative(parser.scope, parser.read((start, top[1])), variable, order)
    first = parser.factor()
    rest_at = parser.place
    body = parser.term(first)
    if first.has(variable) and (body / first).has(variable):
        parser.fail("It is unclear how far the derivative reaches. Add brackets.", rest_at)
    return operators.derivative(parser.scope, body, variable, order)
