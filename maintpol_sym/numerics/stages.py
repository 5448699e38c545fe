"""A closed form in two stages, for a search that runs it at many values of one argument.

The first stage computes, once, all that does not depend on that argument. The second does the rest.
Between them they run the program's own lines, except that the factors of a product are grouped.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from maintpol_sym.numerics.program import Kernel, Program

_VARIABLE = re.compile(r"\b[av]\d+\b")
_PRODUCT = re.compile(r"\b[av]\d+(?: \* [av]\d+)+\b")


class Stages(NamedTuple):
    #: From the program's arguments, of which the moving one is not read.
    constants: Kernel
    #: From (moving argument, *constants): the first output alone, and all the outputs.
    first: Kernel
    outputs: Kernel


@lru_cache(maxsize=256)
def stages(program: Program, place: int) -> Stages:
    """`place` is that of the moving argument. The program must have no inner programs."""
    arguments = [f"a{k}" for k in range(len(program.arguments))]
    moving, fixed, varied = {arguments[place]}, list[str](), list[str]()
    products: dict[tuple[str, ...], str] = {}

    def product(factors: list[str]) -> str:
        """The variable that holds it. A slope and its cost share many, but for their signs."""
        if len(factors) > 1 and tuple(factors) not in products:
            name = products[tuple(factors)] = f"v{len(program.lines) + len(products)}"
            add(f"{name} = {' * '.join(factors)}")
        return products.get(tuple(factors), factors[0])

    def grouped(match: re.Match[str]) -> str:
        factors = match[0].split(" * ")
        still = [name for name in factors if name not in moving]
        moved = [name for name in factors if name in moving]
        return product([*moved, product(still)] if still else moved)

    def add(line: str) -> None:
        name, *used = _VARIABLE.findall(line)
        if moving.isdisjoint(used):
            fixed.append(line)
        else:
            varied.append(line)
            moving.add(name)

    for line in program.lines:
        add(_PRODUCT.sub(grouped, line))
    read = _VARIABLE.findall(" ".join([*varied, *program.results]))
    constants = [name for name in dict.fromkeys(read) if name not in moving]
    given = [arguments[place], *constants]
    return Stages(
        _pruned(arguments, fixed, constants),
        _pruned(given, varied, program.results[:1]),
        _pruned(given, varied, program.results),
    )


def _pruned(arguments: list[str], lines: list[str], results: list[str]) -> Kernel:
    """Only the lines that `results` need, with each value freed after its last use.

    The next array then takes its memory, which is still in the processor's cache.
    """
    needed, kept = {*results}, []
    for line in reversed(lines):
        name, *used = _VARIABLE.findall(line)
        if name in needed:
            last = sorted({*used} - needed)
            kept.append(f"{line}; del {', '.join(last)}" if last else line)
            needed.update(used)
    return Kernel(arguments, kept[::-1], results, [])
