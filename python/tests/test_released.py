"""A program written against the released package keeps working."""

import inspect
import json
from decimal import Decimal
from pathlib import Path

import pytest

import gridclear

PROJECT = Path(__file__).parents[2]
PINNED = json.loads((PROJECT / "tests/released/format-1-communities/python.json").read_text())


def as_plain(cell):
    return float(cell) if isinstance(cell, Decimal) else cell


@pytest.mark.parametrize("name", PINNED["names"])
def test_each_name_keeps_its_parameters_attributes_and_bases(name):
    offered, pinned = getattr(gridclear, name), PINNED["names"][name]
    assert name in gridclear.__all__
    assert set(pinned["attributes"]) <= set(dir(offered))
    assert set(pinned["bases"]) <= {it.__name__ for it in getattr(offered, "__mro__", ())}
    if pinned["parameters"] is not None:
        parameters = inspect.signature(offered).parameters.values()
        written = {str(it.replace(annotation=it.empty)): it for it in parameters}
        assert [it for it in written if it in pinned["parameters"]] == pinned["parameters"]
        added = (it for text, it in written.items() if text not in pinned["parameters"])
        assert all(it.kind is it.KEYWORD_ONLY and it.default is not it.empty for it in added)


@pytest.mark.parametrize("call", PINNED["calls"], ids=lambda it: it["function"])
def test_each_call_gives_its_tables(call):
    path, *arguments = call["arguments"]
    arguments = [PROJECT / it if it.endswith(".json") else it for it in arguments]
    result = getattr(gridclear, call["function"])(PROJECT / path, *arguments, **call["options"])
    assert set(call["attributes"]) <= set(dir(result))
    for name, pinned in call["tables"].items():
        columns = [tuple(it) if isinstance(it, list) else it for it in pinned["columns"]]
        # Versions of pandas differ in how they write a Decimal.
        table = getattr(result, name)[columns].map(as_plain)
        found = json.loads(table.to_json(orient="split"))
        assert found["index"] == pinned["index"]
        assert found["data"] == [pytest.approx(row, abs=1e-6) for row in pinned["data"]]
