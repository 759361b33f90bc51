"""Every public name documents its parameters, its result and its fields, in Google style."""

import ast
import inspect
import re
import textwrap
from functools import cached_property

import pytest

import sprayswarm_planner


def section(docstring, title):
    """The lines under a heading such as `Args:`."""
    found = re.search(rf"^{title}:\n((?: {{4}}.*\n?|\n)+)", docstring or "", re.MULTILINE)
    return found[1] if found else ""


def entries(docstring, title):
    return set(re.findall(r"^ {4}\*{0,2}(\w+): *\S", section(docstring, title), re.MULTILINE))


def parameter_gaps(name, function, docstring):
    parameters = set(inspect.signature(function).parameters) - {"self", "cls"}
    documented = entries(docstring, "Args")
    for parameter in sorted(parameters - documented):
        yield f"{name} does not document {parameter}"
    for parameter in sorted(documented - parameters):
        yield f"{name} documents {parameter}, which it does not take"


def function_gaps(name, function):
    docstring = inspect.getdoc(function)
    if not docstring:
        yield f"{name} has no docstring"
    yield from parameter_gaps(name, function, docstring)
    returns_nothing = inspect.signature(function).return_annotation in (None, "None")
    if not returns_nothing and not section(docstring, "Returns"):
        yield f"{name} does not document its result"


def field_gaps(name, cls):
    """Python keeps no docstring of a field, so this reads the source."""
    [definition] = ast.parse(textwrap.dedent(inspect.getsource(cls))).body
    if not ast.get_docstring(definition):
        yield f"{name} has no docstring"
    for statement, following in zip(definition.body, [*definition.body[1:], None], strict=True):
        if isinstance(statement, ast.AnnAssign) and not statement.target.id.startswith("_"):
            if not (isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)):
                yield f"{name}.{statement.target.id} has no docstring"
        elif isinstance(statement, ast.FunctionDef) and statement.name == "__init__":
            docstring = inspect.cleandoc(ast.get_docstring(statement) or cls.__doc__ or "")
            yield from parameter_gaps(name, cls.__init__, docstring)


def class_gaps(name, cls):
    yield from field_gaps(name, cls)
    for key, member in vars(cls).items():
        if key.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            if not member.__doc__:
                yield f"{name}.{key} has no docstring"
        elif inspect.isroutine(member) and inspect.isroutine(method := getattr(cls, key)):
            yield from function_gaps(f"{name}.{key}", method)


def gaps(name, thing):
    return list((class_gaps if inspect.isclass(thing) else function_gaps)(name, thing))


@pytest.mark.parametrize("name", sprayswarm_planner.__all__)
def test_a_public_name_is_documented(name):
    assert gaps(name, getattr(sprayswarm_planner, name)) == []


class HalfDocumented:
    """A class with one gap of each kind."""

    width_m: float
    length_m: float
    """The length."""

    def __init__(self, width_m):
        pass

    @property
    def area_m2(self):
        pass

    def scaled(self, factor, origin):
        """Scale it.

        Args:
            factor: By how much. A second line is no entry, even with
                origin: at its start.
            centre: A parameter that has been renamed.
        """


def test_each_kind_of_gap_is_noticed():
    assert gaps("It", HalfDocumented) == [
        "It.width_m has no docstring",
        "It does not document width_m",
        "It.area_m2 has no docstring",
        "It.scaled does not document origin",
        "It.scaled documents centre, which it does not take",
        "It.scaled does not document its result",
    ]
