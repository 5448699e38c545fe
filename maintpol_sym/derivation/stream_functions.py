"""The functions of a renewal stream, for a concrete law."""

import sympy as sp

from maintpol_sym.algebra.signs import sign
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.laws.convolutions import convolution_power
from maintpol_sym.laws.formulas import ZERO, at, u
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.laws.renewal import renewal_function
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.special import Switch
from maintpol_sym.symbols.streams import ConvolutionDensity, ConvolutionPower


def of_stream(law: Law, call: Abstract) -> sp.Expr:
    """A convolution power, its density or the renewal function, or a derivative of one."""
    kind, point = call.parent or type(call), call.args[0]
    if 2 in call.positions:
        raise NotComputable(f"The count in {kind(*call.args)} is whole, so it has no slope.")
    order = len(call.positions) + issubclass(kind, ConvolutionDensity)
    if law.is_discrete and call.positions:
        call.check_point(point)
    place = u if sign(point) == 1 and not (law.is_discrete or point.is_infinite) else point
    if issubclass(kind, ConvolutionPower):
        if not law.is_discrete and ZERO in dict(formulas(law, t).jumps):
            raise NotComputable(
                f"Totals of {call.law} cannot be computed with a share that is dead on arrival. "
                "They can be simulated."
            )
        formula = convolution_power(law, call.args[1], place, order)
    elif law.is_discrete or place.is_extended_nonnegative:
        formula = renewal_function(law, place, order=order)
    else:
        formula = Switch(point, renewal_function(law, u, order=order), ZERO)
    return at(formula, point)
