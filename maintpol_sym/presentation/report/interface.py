"""The manual's page on the Python interface, from the docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from maintpol_sym.presentation.as_markdown import as_markdown
from maintpol_sym.presentation.document import Block, Code, Heading, Items, Line, Listing, Paragraph

_OPENING = """# The Python interface

Every command is also a function of the package, and returns an object in place of text:

```python
import maintpol_sym as ms

best = ms.solve("age", life=ms.weibull(shape=2.5, scale=1000), cp=1, cf=5)
print(best.decisions["T"], best.cost_rate)

values = {"life": "weibull(shape=2.5, scale=1000)", "cp": 1, "cf": 5}
dearer = ms.solve("age", values, cf=8)  # a keyword overrides the dict

policy = ms.model("cost-limit-age")
policy.cost_rate, policy.conditions["T"]  # sympy objects
policy.given(p=1).cost_rate  # a special case
```

A *model* is a name from the [catalogue](models.md), the path of a [model file](own-models.md), a
`Policy` or a `Model`. A *value* is a number, a law, or text such as a [formula](formulas.md).
The interface has type annotations, and results can be pickled. In the examples below, the prefix
`ms.` is left out."""
_FUNCTIONS, _RESULTS = "Functions", "Results"
#: The sections that hold the names of one package, whether they are functions or classes.
_BY_PACKAGE = {"policies": "Stating a policy", "laws": "Laws", "base": "Errors"}
_WIDTH = 96


def interface_page(package: ModuleType) -> str:
    """An index of the public names of `package`, and then an entry for each."""
    sections: dict[str, dict[str, Any]] = {
        title: {} for title in (_FUNCTIONS, _RESULTS, *_BY_PACKAGE.values())
    }
    for name in sorted(package.__all__):
        own = getattr(package, name)
        usual = _RESULTS if inspect.isclass(own) else _FUNCTIONS
        sections[_BY_PACKAGE.get(own.__module__.split(".")[1], usual)][name] = own
    index, seen = [], set()
    blocks: list[Block] = []
    for title, members in sections.items():
        blocks.append(Heading(2, (title,)))
        links = []
        for name, own in members.items():
            # GitHub numbers the second of two headings that differ only in letter case.
            links.append(f"[`{name}`](#{name.lower()}{'-1' * (name.lower() in seen)})")
            seen.add(name.lower())
            blocks += _entry(name, own, is_called=title != _RESULTS)
        index.append(f"- **{title}:** {', '.join(links)}")
    return "\n\n".join([_OPENING, "\n".join(index), as_markdown(blocks)])


def _entry(name: str, own: Any, *, is_called: bool) -> Iterator[Block]:
    yield Heading(3, (name,))
    if is_called and not (inspect.isclass(own) and issubclass(own, Exception)):
        call = name + _signature(own)
        yield Listing(textwrap.fill(call, _WIDTH, subsequent_indent="    "), "text")
    doc = inspect.getdoc(own) or ""
    for paragraph in doc.split("\n\n"):
        is_example = paragraph.startswith(">>>")
        yield Listing(paragraph, "pycon") if is_example else Paragraph(_line(paragraph))
    if inspect.isclass(own) and (members := tuple(_members(own, doc))):
        yield Items(members)


def _members(own: type, doc: str) -> Iterator[Line]:
    """The methods and properties that `doc` names. The others serve the package itself."""
    for name in dict.fromkeys(re.findall(r"`(\w+)`", doc)):
        member = inspect.getattr_static(own, name, None)
        is_method = inspect.isfunction(member) or isinstance(member, classmethod)
        if (is_method or hasattr(member, "__get__")) and member.__doc__:
            call = _signature(getattr(own, name)) if is_method else ""
            yield (Code(name + call), ": ", *_line(member.__doc__))


def _signature(function: Any) -> str:
    """Without `self`, and without the annotations, which would bury the names."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def _line(text: str) -> Line:
    parts = " ".join(text.split()).split("`")
    return tuple(Code(part) if place % 2 else part for place, part in enumerate(parts))
