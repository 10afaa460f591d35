"""All that `import meetpass` exports says what it is for."""

import inspect
import re

import pytest

import meetpass

FUNCTIONS = [name for name in meetpass.__all__ if inspect.isfunction(getattr(meetpass, name))]


@pytest.mark.parametrize("name", meetpass.__all__)
def test_each_export_has_a_docstring_of_its_own(name):
    text = getattr(meetpass, name).__doc__
    # A dataclass without one is given its signature.
    assert text and not text.startswith(f"{name}(")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_explains_all_of_its_parameters(name):
    function = getattr(meetpass, name)
    text = function.__doc__ or ""
    # As an entry "name: ...", or quoted in a sentence. A plain word such as "plan" explains nothing.
    unexplained = [own for own in inspect.signature(function).parameters if not re.search(rf"\b{own}:|`{own}`", text)]
    assert unexplained == []
