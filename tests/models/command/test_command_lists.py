"""Responses of the command model that are lists."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtframe
from rtframe_models.command import Unresolved
from rtframe_models.command.model import Command
from rtframe_models.command.output import read_responses
from support import STANDARD


def read(folder, text, names="av"):
    """Of the names, only v is a list."""
    (folder / "out").write_bytes(text.encode())
    return read_responses(folder, "out", list(names), {"v"})


@pytest.mark.parametrize(
    "text",
    [
        '{"v": [1, -2.5, 3e-103], "a": 7}',
        "[7, [1, -2.5, 3e-103]]",
        "v = 1 -2.5\t3e-103  # mm\r\na = 7\r\n",
        "a = 7\nv = [1. -2.5 3e-103]\nend of results\n",
        "a = 7\nv = 1, -2.5, 3e-103\n",
        "a = 7\nv = 1.0,-2.5,3.0e-103\n",
        "a = 7\nv = 1; -.25D+01;0.3-102\n",
        "v = 1\nv = -2.5\na = 7\nv = 3e-103\n",
        "# shear, then drifts\n7\n\n1 -2.5 3e-103\n",
    ],
)
def test_a_list_beside_a_number(tmp_path, text):
    assert read(tmp_path, text) == {"a": 7, "v": [1, -2.5, 3e-103]}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        *((text, [1, 2]) for text in ("1 2\n", "1\n2\n", "[1, 2]", "[[1, 2]]")),
        *((text, [4]) for text in ("4\n", "[4]", "v = 4\n", '{"v": 4}')),
        *((text, []) for text in ("[]", "v = []\n", '{"v": []}')),
    ],
)
def test_a_list_alone(tmp_path, text, values):
    assert read(tmp_path, text, "v") == {"v": values}


@settings(max_examples=25)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_every_form_gives_the_numbers_exactly(tmp_path_factory, values):
    folder, words = tmp_path_factory.getbasetemp(), [repr(value) for value in values]
    for text in (json.dumps({"v": values}), f"v = {values}\n", " ".join(words) + "\n", "\n".join(words) + "\n"):
        assert read(folder, text, "v") == {"v": values}


@pytest.mark.parametrize(
    ("text", "names", "reason"),
    [
        ("v = 1,5 2,5\n", "v", "'1,5' in the list v"),
        ("1,5;2,5\n", "v", "write decimal points"),
        ("v = 1,234.5\n", "v", "'1,234.5' in the list"),
        ("v = 1.234,5\n", "v", "'1.234,5' in the list"),
        ("v = 1, , 3\n", "v", "'' in the list"),
        ("v = 1.0,,3.0\n", "v", "in the list"),
        ("v = 1.0,2.0,\n", "v", "'' in the list"),
        ("1\n(2)\n", "v", "'(2)' in the list"),
        ("1\n#DIV/0!\n3\n", "v", "'#DIV/0!' in the list"),
        ("v = 2 -1.#IND 3\n", "v", "'-1.#IND' in the list"),
        ("v =\n", "v", "'' in the list"),
        ("v = 1 NaN\n", "v", "'NaN' in the list"),
        ("v = 1 2 mm\n", "v", "'mm' in the list"),
        ("v = [1 2 ... 8 9]\n", "v", "'...' in the list"),
        ("v = [1 2\n", "v", "'[1' in the list"),
        ("v = 1 2\n  3 4\n", "v", "write the list on one line"),
        ("v = 1 2 3", "v", "cut short"),
        ("v = 1 2\nv = 3 4\n", "v", "as a table"),
        ("0.1 5\n0.2 6\n", "v", "as a table"),
        ("[[1, 2], [3, 4]]", "v", "2 value(s) for 1"),
        ('{"v": [[1], [2]]}', "v", "in the list"),
        ('{"v": [1, null]}', "v", "'null' in the list"),
        ('{"v": "1 2"}', "v", "in the list"),
        ('{"v": {}}', "v", "in the list"),
        ('{"v": 1, "v": 2}', "v", "more than once"),
        ("7 1 2\n", "av", "1 line(s) for 2"),
        ("[7, 1, 2]", "av", "3 value(s) for 2"),
        ("a = 7\na = 8\nv = 1\n", "av", "a more than once"),
        ('{"a": [7, 8], "v": 1}', "av", 'write { name = "a", dimension = "..." } in responses'),
    ],
)
def test_a_doubtful_list_gives_no_number(tmp_path, text, names, reason):
    with pytest.raises(Unresolved, match=re.escape(reason)):
        read(tmp_path, text, names)


SETTINGS = {"command": ["./solver"], "templates": ["deck"], "output": "out"}


def test_a_table_labels_its_response():
    responses = ["a", {"name": "b", "unit": "kN"}, {"name": "v", "description": "drift", "dimension": "storey"}]
    assert Command(**SETTINGS, responses=responses).load().responses == {
        "a": rtframe.Quantity(),
        "b": rtframe.Quantity(unit="kN"),
        "v": rtframe.Quantity("drift", vector=True, dimension="storey"),
    }


@pytest.mark.slow
def test_lists_of_any_length_are_stored(folder):
    (folder / "deck").write_text("r = {{ x }}\n")
    script = 'cp deck out; if grep -q "= -" deck; then sed "s/r =/v = 5/" deck; else echo "v = []"; fi >> out'
    (folder / "solver").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "solver").chmod(0o755)
    model = {"type": "command", **SETTINGS, "responses": ["r", {"name": "v", "dimension": "crack"}]}
    study = {"variables": {"x": STANDARD}, "models": {"m": model}, "limit_states": {"g": "1 - m.r"}}
    rtframe.run(study | {"analysis": {"method": "monte_carlo", "samples": 5}}, "out.h5")
    results = rtframe.load("out.h5")
    x, stored = results.samples().variables["x"], results.samples().responses["m.v"]
    assert results["g"].unresolved == 0 and 0 < (x < 0).sum() < 5
    expected = [[5, each] if each < 0 else [np.nan] * 2 for each in x]
    np.testing.assert_array_equal(stored, expected)
