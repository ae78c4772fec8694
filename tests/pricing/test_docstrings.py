"""Every public function and class says what it takes, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import pricing

PUBLIC = {
    name: thing
    for name in pricing.__all__
    if inspect.isfunction(thing := getattr(pricing, name)) or inspect.isclass(thing)
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs_by_itself(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 1
    assert not failed


@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if not name.endswith(("Error", "Warning"))]
)
def test_every_parameter_is_described(name):
    described = PUBLIC[name].__doc__.partition("Example:")[0]
    parameters = [one for one in inspect.signature(PUBLIC[name]).parameters if one[0] != "_"]
    assert [one for one in parameters if not re.search(f" {one}:|`{one}`", described)] == []
