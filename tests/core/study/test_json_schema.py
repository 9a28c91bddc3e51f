"""The JSON Schema accepts what rtframe accepts, and refuses the usual slips."""

import copy
import json
import random
import re
import tomllib

import pytest
from jsonschema import Draft7Validator

import rtframe
from rtframe.contract.registry import Registry
from rtframe.study.json_schema.document import study_schema
from rtframe.study.plan import make_plan
from rtframe.study.study import from_tables
from support import ROOT, STANDARD, cli, install

EXAMPLES = [path for path in sorted(ROOT.glob("examples/**/*.toml")) if path.name != "pyproject.toml"]
STRANGER = """
from collections.abc import Callable
from typing import Annotated, Literal
from pydantic import BaseModel, BeforeValidator, Field, model_validator
import rtframe
class Layer(rtframe.Schema):
    depth: float = Field(gt=0)
    below: "Layer | None" = None
    @model_validator(mode="before")
    @classmethod
    def _short(cls, given):
        return {"depth": given} if isinstance(given, int | float) else given
class Span(BaseModel):
    start: float = Field(alias="from")
class Soil(rtframe.Model):
    "Layers of soil."
    INPUTS = {"x": rtframe.Quantity("the surcharge", "kPa")}
    top: Layer = Layer(depth=1)
    span: Span | None = None
    reach: float = float("inf")
    grade: Annotated[Literal["soft"], BeforeValidator(lambda given: given.replace("weak", "soft"))] = "soft"
    count: Annotated[int, BeforeValidator(len, json_schema_input_type=list[str])] = 1
    def evaluate(self, inputs): ...
class Opaque(Soil):
    law: Callable = abs
@rtframe.hookimpl
def rtframe_models():
    return {"Soil+": Soil, "opaque": Opaque, "unfit": int}
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """With the example plugins and a stranger's installed."""
    folder = tmp_path_factory.mktemp("site")
    install(folder, json_stranger=STRANGER)
    with (
        pytest.MonkeyPatch.context() as patch,
        (folder / "stranger-1.0.dist-info/entry_points.txt").open("a") as entries,
    ):
        for project in ROOT.glob("examples/**/pyproject.toml"):
            patch.syspath_prepend(project.parent)
            for module in tomllib.loads(project.read_text())["project"]["entry-points"]["rtframe"].values():
                print(f"{module} = {module}", file=entries, flush=True)
        patch.syspath_prepend(folder)
        yield Registry()


@pytest.fixture(scope="module")
def generated(site):
    return study_schema(site)


@pytest.fixture(scope="module")
def faults_of(generated):
    validator = Draft7Validator(json.loads(json.dumps(generated[0], allow_nan=False)))
    return lambda study: [f"{error.json_path}: {error.message[:200]}" for error in validator.iter_errors(study)]


@pytest.mark.slow
def test_the_command_prints_a_valid_schema(folder):
    done = cli("schema", env=install(folder, broken="print('loading'); import absent"))
    Draft7Validator.check_schema(schema := json.loads(done.stdout))
    assert schema["$schema"] == Draft7Validator.META_SCHEMA["$id"]
    assert re.fullmatch(r"(loading\n)+warning: the plugin broken failed to load.*\n", done.stderr)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: str(path.relative_to(ROOT)))
def test_an_example_is_valid(faults_of, path):
    assert faults_of(tomllib.loads(path.read_text())) == []


def test_the_manuals_studies_are_valid(faults_of):
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    blocks = [text for page in pages for text in re.findall(r"^```toml.*?\n(.*?)^```", page.read_text(), re.S | re.M)]
    studies = [study for study in map(tomllib.loads, blocks) if {"variables", "limit_states"} <= study.keys()]
    assert len(studies) > 5
    assert [fault for study in studies for fault in faults_of(study)] == []


def test_a_faulty_plugin_costs_only_itself(generated):
    assert [re.search(r"'(\w+)' of json_stranger", line)[1] for line in generated[1]] == ["opaque", "unfit"]


def test_an_editor_gets_descriptions_and_defaults(generated):
    text = json.dumps(generated[0])
    expected = ["Layers of soil.", "the surcharge; in kPa", "scipy.stats.genextreme", "mm4, about the weak axis"]
    assert [each for each in expected if each not in text] == []
    assert re.search(r'"count": \{"description": "how many points", "default": 10000', text)


def study_with(text):
    return {"variables": {"x": STANDARD}, "limit_states": {"g": "2 - x"}} | tomllib.loads(text)


def refusal(site, study, path=None):
    try:
        make_plan(from_tables(study, path), site)
    except rtframe.StudyError as error:
        return str(error)
    return ""


SOIL = 'models.m = { type = "soil+", %s }'
X = "variables.x = { %s }"


@pytest.mark.parametrize(
    "text",
    [
        "analysis.max_calls = 500",
        'analysis = { method = "Monte_Carlo", samples = 1e5, seed = "3" }',
        'analysis = { method = "form", verify = "no" }',
        'analysis.samples = 500\nsweep."analysis.method" = ["subset", "monte_carlo"]',
        'analysis = { method = "form", samples = 500 }\nsweep.how = [{ name = "a", analysis.method = "subset" }]',
        X % 'dist = "normal", std = 1' + "\nsweep.variables.x.mean = [1, 2]",
        X % "mean = 1, std = 1" + '\nsweep."variables.x.dist" = ["normal", "gumbel"]',
        X % 'dist = "genextreme", loc = 1' + '\nsweep."variables.x.c" = [0.1]',
        X % 'dist = "GenExtreme", c = "-k", scale = "2 * k"' + "\nconstants.k = 0.1",
        X % 'statistics = "Live", nominal = "2 * 3", dist = "weibull"',
        "calibration = {}\naverage = {}",
        'constants.k = 1\nsweep."constants.k" = [1, "1 + 1"]\naverage.over = "constants.k"',
        'constants.k = 1\ncalibration = { factors.k = [0.5, 2], target = "3 * 1" }',
        SOIL % 'top = 2, grade = "weak", count = ["a"], span.from = 1, inputs.x = 3',
        SOIL % "top = { depth = 1, below = { depth = 2, below = 3 } }",
        'models.m = { type = "opaque", reach = 3 }',
    ],
)
def test_both_accept(site, faults_of, text):
    assert (refusal(site, study_with(text)), faults_of(study_with(text))) == ("", [])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("analyses = {}", "'analyses'"),
        ('analysis.method = "from"', "'from'"),
        ("analysis.samples = 500", "'samples'"),
        ('analysis = { method = "form", samples = 500 }\nsweep."analysis.seed" = [1]', "'samples'"),
        ('analysis.smples = 500\nsweep."analysis.method" = ["subset"]', "'smples'"),
        ('analysis = { method = "subset", samples = "many" }', "samples"),
        ('analysis = { method = "subset", samples = 500.5 }', "samples"),
        ('analysis = { method = "form", verify = "maybe" }', "verify"),
        ('analysis = { method = "risk", intensity = "Sa", hazard = "site.csv" }', "hazard"),
        ('analysis = { method = "ida" }', "'intensity'"),
        ("analysis.seed = -1", "seed"),
        ("analysis.seed = true", "seed"),
        ("constants.k = [1]", "constants.k"),
        (X % "mean = 1, std = 1", "'dist'"),
        (X % 'dist = "gumble", mean = 1, std = 1', "'gumble'"),
        (X % 'dist = "normal", mean = 1, scale = 1', "'scale'"),
        (X % 'dist = "genextreme", loc = 1', "'c'"),
        (X % 'dist = "genextreme", c = 1, scale = 0', "scale"),
        (X % 'statistics = "life"', "'life'"),
        (X % 'statistics = "live", mean = 1', "'mean'"),
        ('correlations = [{ between = ["x"], rho = 0.5 }]', "between"),
        ('sweep."constant.k" = [1]', "'constant.k'"),
        ('sweep."analysis.seed" = 1', "analysis.seed"),
        ('sweep.how = [{ "analysis.seed" = 1 }]', "'name'"),
        ('models.m.type = "soil"', "'soil'"),
        (SOIL % "inputs = { x = 1, y = 2 }", "'y'"),
        (SOIL % "top.dept = 1", "'dept'"),
        (SOIL % "top.depth = 0", "depth"),
        (SOIL % "timeout = 0", "timeout"),
    ],
)
def test_both_refuse(site, faults_of, text, named):
    assert refusal(site, study_with(text))
    assert any(named in fault for fault in faults_of(study_with(text)))


def test_short_forms_and_a_matrix(faults_of):
    frame = tomllib.loads((ROOT / "examples/seismic_frame.toml").read_text())
    for record, valid in [
        *((each, True) for each in ("p695:NIS000", {"file": "a", "dt": 0.01}, ["a", {"file": "b"}])),
        *((each, False) for each in ({"file": "a", "td": 0.01}, ["a", {"file": "b", "dt": 0}])),
    ]:
        frame["models"]["frame"]["record"] = record
        assert (faults_of(frame) == []) == valid, record
    assert faults_of(study_with("correlations = [[1, 0.5], [0.5, 1]]")) == []
    assert faults_of(study_with('correlations = [[1, "x"], ["x", 1]]'))
    assert faults_of(study_with(SOIL % 'count = "a"'))


def places(node, path=()):
    for key, item in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield from [(*path, key)] * isinstance(key, str)
        yield from places(item, (*path, key))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plugin/strut", "command/beam", "rc_beam", "inspections", "site_risk"])
def test_both_find_the_same_misspelt_keys(site, faults_of, name):
    path, rng = ROOT / f"examples/{name}.toml", random.Random(name)
    original = tomllib.loads(path.read_text())
    # Leave out the user's own names, and the paths of the sweep.
    named = ("constants", "variables", "models", "limit_states", "systems", "sections", "inputs", "factors")
    keys = [place for place in places(original) if place[0] != "sweep" and (len(place) < 2 or place[-2] not in named)]
    for *parents, key in rng.sample(keys, min(len(keys), 10)):
        table = study = copy.deepcopy(original)
        for step in parents:
            table = table[step]
        at = rng.randrange(len(key))
        table[key[:at] + key[at] + key[at:]] = table.pop(key)
        assert refusal(site, study, path) and faults_of(study), (parents, key)
