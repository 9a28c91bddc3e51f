"""Design codes and load combinations from a stranger's plugin, found through a real entry point."""

import importlib
import itertools
import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import rtframe
from rtframe.cli.plugins_view import details, overview
from rtframe.contract.registry import Registry
from rtframe.testing import check_model, check_plugin
from rtframe_models.design_codes import (
    BeamRules,
    ColumnRules,
    CombinationSet,
    DesignCode,
    WrapRules,
    built_in_code,
)
from rtframe_models.design_codes.checksum import checksum
from rtframe_models.sections import frp_bar_beam, frp_column, rc_beam
from support import ROOT, install, results_of

PLUGIN, USE, CHECKS = re.findall(r"```python.*?\n(.*?)```", (ROOT / "docs/guides/code-plugin.md").read_text(), re.S)
HOOK = "import rtframe\n@rtframe.hookimpl\ndef rtframe_{}(): return {}\n"
BEAM = {"b": 300, "h": 560, "d": 500, "fc": 30, "fy": 500}
COLUMN = {"b": 300, "h": 400, "fc": 30, "fy": 400, "Ast": 2400}
WRAP = {"plies": 2, "tf": 0.5, "Ef": 200_000, "corner_radius": 40}
BLOCK = {"block_stress": 1.0, "block_depth": 0.8, "ultimate_strain": 0.0035}
ACI = built_in_code("aci318_05")
STUDY = """
[variables]
fc = { dist = "lognormal", nominal = 30, bias = 1.2, cov = 0.15 }
fy = { dist = "lognormal", nominal = 500, bias = 1.1, cov = 0.2 }
D = { statistics = "dead", nominal = 1e5 }
L = { statistics = "live", nominal = 1.1e5 }
[models.load]
type = "load_combination"
combination = "EN 1990"
[models.beam]
type = "rc_beam"
code = "ec2"
inputs = { b = 300, h = 560, d = 500, As = 1500, fc = "fc", fy = "fy", Vu = "load.factored" }
[limit_states]
g = "beam.shear - 1.3 * load.effect"
[analysis]
method = "monte_carlo"
samples = 2000
"""
FOLDERS = itertools.count()


@pytest.fixture
def plugins(folder, monkeypatch):
    """Installs modules in place of the last ones, each time in a new folder."""
    path, names = list(sys.path), set()

    def put(**modules):
        (site := folder / f"site{next(FOLDERS)}").mkdir()
        monkeypatch.setattr(sys, "path", [str(site), *path])
        names.update(modules)
        forget()
        return install(site, **modules)

    def forget():
        for name in names:
            sys.modules.pop(name, None)

    (folder / "study.toml").write_text(STUDY)
    yield put
    forget()


@pytest.fixture
def offer(plugins):
    """Installs the code "mine" with these rules."""

    def put(**rules):
        plugins(offering=HOOK.format("design_codes", "CODES"))
        importlib.import_module("offering").CODES = {"mine": DesignCode(title="Mine", **rules)}

    return put


def test_eurocode_2_agrees_with_a_hand_calculation(plugins, capsys):
    plugins(my_codes=PLUGIN)
    beam = rc_beam(code="EC 2", **BEAM, As=1500, Av_s=[0, 0.8, 2, 6], minimum_reinforcement=False)
    # The steel's force is 652.2 kN at fyd = 434.8, and the block is 108.7 mm deep at fcd = 20.
    assert beam["moment_design"] == approx(652.17e3 * (500 - 108.70 / 2), rel=1e-4)
    assert beam["moment_nominal"] == approx(750e3 * (500 - 83.333 / 2), rel=1e-4)
    # With z = 450 and nu = 0.528: 0.12 x 1.632 x 30^(1/3) b d; cot 2.5; cot 1.626, where both limits meet; the struts.
    assert beam["shear_design"] == approx([91.30e3, 391.3e3, 636.2e3, 712.8e3], rel=2e-4)
    assert beam["shear_nominal"][:2] == approx([136.96e3, 450e3], rel=2e-4)
    designed = rc_beam(code="ec2", **BEAM, Mu=290.64e6, Vu=[50e3, 300e3, 636.2e3])
    assert designed["As_nominal"] == approx(1500, rel=1e-4)
    assert designed["Av_s_nominal"] == approx([0.08 * 30**0.5 * 300 / 500, 0.6133, 2], rel=2e-4)
    # A sample's own steel enters its shear: an eighth of it halves the cube root.
    thin = rc_beam(code="ec2", **BEAM, As=3000, Av_s=0, minimum_reinforcement=False, actual={"As_ratio": [1, 1 / 8]})
    assert thin["shear"] == approx([172.55e3, 86.28e3], rel=2e-4)
    exec(USE, {})
    assert capsys.readouterr().out.strip() == USE.rpartition("# ")[2].strip()


def test_designed_stirrups_meet_the_shear_exactly(plugins):
    plugins(my_codes=PLUGIN)
    b, d, fc, stress = np.random.default_rng(1).uniform([200, 300, 25, 1.2], [600, 900, 50, 4], (200, 4)).T
    beam = rc_beam(code="ec2", b=b, h=d + 60, d=d, fc=fc, fy=500, As=0.01 * b * d, Vu=stress * b * d)
    assert beam["shear_design"] == approx(stress * b * d, rel=1e-12)


def test_an_annex_changes_its_figures_and_leaves_the_built_in_code(plugins):
    plugins(my_codes=PLUGIN)
    built_in_code("aci318_05").rc_beam.ranges["fc"] = (1, 2)
    beam = BEAM | {"fy": 420, "As": 1500, "Av_s": 0.8}
    moment, shear = 630e3 * (500 - 82.353 / 2), 0.17 * 30**0.5 * 150e3 + 168e3
    for code, phi, phi_v in (("annex", 0.85, 0.70), ("aci318_05", 0.90, 0.75)):
        found = rc_beam(code=code, **beam)
        assert (found["moment_design"], found["shear_design"]) == approx((phi * moment, phi_v * shear), rel=1e-5)
    assert rtframe.installed("design_codes")["aci318_05"].rc_beam.ranges["fc"] == (17, 100)


def test_the_next_edition_of_aci_318_fits_the_rules(offer):
    def phi(s):
        return 0.65 + (s.phi - 0.65) * np.clip((s.strain - s.yield_strain) / 0.003, 0, 1)

    def shear(s):
        size = np.minimum(np.sqrt(2 / (1 + 0.004 * s.d)), 1)
        share = np.where(s.Av_s > 0, 0.17, 0.66 * size * np.cbrt(s.As / (s.b * s.d)))
        return share * np.sqrt(s.fc) * s.b * s.d + s.Av_s * s.fyt * s.d

    offer(rc_beam=replace(ACI.rc_beam, phi_by_strain=phi, concrete_shear=None, shear=shear))
    beam = rc_beam(code="mine", **BEAM | {"fc": 28, "fy": 550}, As=2000)
    assert (beam["moment_nominal"], beam["moment_design"]) == approx((465.3e6, 0.860 * 465.3e6), rel=1e-3)
    deep = {"b": 400, "h": 1060, "d": 1000, "fc": 28, "fy": 420, "As": 3200, "minimum_reinforcement": False}
    beam = rc_beam(code="mine", **deep, Av_s=0)
    assert (beam["shear_nominal"], beam["shear"]) == approx((176.7e3, 176.7e3), rel=1e-3)


def test_a_guide_for_bars_with_its_own_phi_and_fibres(offer):
    rules = replace(
        built_in_code("aci440_1r_06").frp_bar_beam,
        phi=lambda s: np.clip(1.05 - 0.5 * s.bar_stress / (s.CE * s.ffu), 0.55, 0.65),
        environment={"interior": {"glass": 0.85}},
    )
    offer(frp_bar_beam=rules)
    keys = {"code": "mine", "b": 300, "d": 450, "fc": 30, "ffu": 800, "Ef": 50_000, "Af": 1000, "exposure": "interior"}
    beam = frp_bar_beam(**keys, fibre="glass")
    assert (beam["moment_nominal"], beam["phi_used"]) == approx((241.3e6, 0.619), rel=1e-3)
    with pytest.raises(rtframe.StudyError, match=r"CE: .* fibre \(glass\)"):
        frp_bar_beam(**keys, fibre="carbon")


def test_a_column_with_its_own_block_and_factors_on_the_materials(offer):
    offer(frp_column=ColumnRules(squash_stress=1.0, axial_cap=1.0, **BLOCK, phi_c=2 / 3, phi_s=0.87))
    # With c = 200, both rows yield. The block is 160 deep at 20 MPa, and the upper bars displace some of it.
    axial, moment = 20 * (300 * 160 - 1200), 20 * (300 * 160 * 120 - 1200 * 140) + 2400 * 348 * 140
    column = frp_column(code="mine", **COLUMN, bars=[3, 3], e=[0, moment / axial])
    assert column["axial_design"] == approx([20 * 117_600 + 348 * 2400, axial])
    assert column["axial_nominal"][0] == column["axial"][0] == approx(30 * 117_600 + 400 * 2400)
    with pytest.raises(rtframe.StudyError, match=r"plies: Mine .* covers no wrap"):
        frp_column(code="mine", **COLUMN, **WRAP)


def test_equal_factors_on_the_materials_scale_a_wrapped_columns_whole_diagram(offer):
    wrap = replace(ACI.frp_column.wrap, phi_f=0.7)
    offer(frp_column=replace(ACI.frp_column, phi=None, phi_by_strain=None, phi_c=0.7, phi_s=0.7, wrap=wrap))
    keys = COLUMN | WRAP | {"bars": [3, 3], "efu": 0.015, "CE": 0.9, "e": [0, 60, 150, 230, 400, np.inf]}
    mine, aci = (frp_column(code=code, **keys) for code in ("mine", "aci318_05"))
    assert mine["moment_design"] == approx(0.7 * aci["moment_nominal"])
    assert mine["axial_design"][:-1] == approx(0.7 * aci["axial_nominal"][:-1])


def test_a_wrap_with_its_own_confinement(offer):
    wrap = WrapRules(wrap_strain=0.004, strength_gain=lambda s: 4 * s.wrap_stiffness * s.wrap_strain / s.diameter)
    offer(frp_column=ColumnRules(squash_stress=0.8, axial_cap=0.9, phi=0.6, wrap=wrap))
    column = frp_column(code="mine", **COLUMN, **WRAP)
    assert column["axial_design"] == approx(0.6 * 0.9 * (0.8 * (30 + 3200 / 500) * 117_600 + 400 * 2400))


def test_a_codes_own_limits(offer):
    exec(CHECKS, names := {})
    offer(rc_beam=BeamRules(**BLOCK, checks=names["checks"]))
    with pytest.warns(UserWarning, match="skin reinforcement"):
        rc_beam(code="mine", **BEAM | {"h": 1000, "d": 940}, As=1500)
    with pytest.raises(rtframe.StudyError, match="fc: the code does not allow"):
        rc_beam(code="mine", **BEAM | {"fc": 18}, As=1500)


def halved_in_place(s):
    fc = s.fc
    fc /= 2
    return 0.85


@pytest.mark.parametrize(
    ("rules", "inputs", "message"),
    [
        ({}, {"Vu": 1e5}, "Vu: Mine .* does not cover shear"),
        ({"concrete_shear": 1.0, "web_crushing": 5.0}, {"At_s": 1}, "At_s: Mine .* does not cover torsion"),
        ({"concrete_shear": lambda s: s.As, "web_crushing": 5.0}, {"Vu": 1e5}, "As: a formula of the code needs"),
        ({"shear": lambda s: 1e4, "web_crushing": 5.0}, {"Vu": 1e5}, "Vu: no stirrups carry"),
        ({"shear": lambda s: 1e5, "web_crushing": 5.0, "phi_c": 0.6}, {"Av_s": 1}, "shear .* must apply s.phi_c"),
        ({"phi": 0.9, "phi_by_strain": lambda s: 0.9}, {"As": 900}, "must apply s.phi"),
        ({"phi": 0.7, "phi_by_strain": lambda s: 1.2 * s.phi}, {"Mu": 1e8}, "gave more than s.phi"),
        ({"block_depth": lambda s: s.fck}, {"As": 900}, "block_depth of Mine .* no s.fck; did you mean 'fc'"),
        ({"block_depth": lambda s: None}, {"As": 900}, "gave None"),
        ({"block_depth": lambda s: min(s.fc, 0.8)}, {"As": 900}, "must work on arrays"),
        ({"block_stress": halved_in_place}, {"As": 900}, "read-only"),
        ({"ranges": {"fck": (12, 50)}}, {"As": 900}, "range for 'fck'.* did you mean 'fc'"),
        ({}, {"As": 900, "phi": 0.8}, "phi: Mine .* has no use"),
    ],
)
def test_what_a_code_cannot_do_is_refused(offer, rules, inputs, message):
    offer(rc_beam=BeamRules(**BLOCK | rules))
    with pytest.raises(rtframe.StudyError, match=message):
        rc_beam(code="mine", **BEAM, **inputs, actual={"fc": [30, 40]})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: replace(ACI.rc_beam, phi=1.5), "1 / gamma"),
        (lambda: replace(ACI.rc_beam, ultimate_strain=3.5), "plain ratio"),
        (lambda: replace(ACI.rc_beam, block_depth="0.8"), "block_depth must be a number"),
        (lambda: replace(ACI.rc_beam, block_depth=None), "block_depth must be a number"),
        (lambda: replace(ACI.rc_beam, shear=lambda s: 1), "set one to None"),
        (lambda: replace(ACI.rc_beam, web_crushing=None), "need web_crushing"),
        (lambda: replace(ACI.rc_beam, ranges={"fc": 50}), "ranges must be"),
        (lambda: replace(ACI.frp_column, block_depth=None), "give all three"),
        (lambda: replace(ACI.frp_column.wrap, environment={"indoors": {"glass": 0.8}}), "by exposure"),
        (lambda: replace(ACI, frp_bar_beam=ACI.rc_beam), "frp_bar_beam must be a BarBeamRules"),
        (lambda: DesignCode(title="Empty"), "at least one"),
        (lambda: CombinationSet(title="Mine", combinations="1.4D"), "must be a list"),
        (lambda: CombinationSet(title="Mine", combinations=["1.35G+1.5Q"]), "is no combination"),
        (lambda: built_in_code("aci318"), "did you mean"),
    ],
)
def test_bad_rules_are_refused_as_they_are_built(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_faulty_offer_stops_only_what_names_it(plugins):
    head = "from rtframe_models.design_codes import *\nCODE = built_in_code('iran_part9')\n"
    plugins(
        odd=head + HOOK.format("design_codes", "{'odd': CODE.rc_beam, 'twice': CODE, 'Iran-345': CODE}"),
        rival=head + HOOK.format("design_codes", "{'twice': CODE}"),
        broken=head + HOOK.format("design_codes", "{'lost': DesignCode(title='Lost')}"),
    )
    assert rc_beam(code="aci318_05", **BEAM, As=1500)["moment_nominal"] == approx(750e3 * (500 - 98.04 / 2), rel=1e-5)
    for code, message in {
        "odd": "'odd' of the plugin odd must be a DesignCode, and not a BeamRules",
        "twice": "odd and rival both define",
        "iran_345": "read as one name",
        "lost": "unknown name 'lost'; choose from aci318_05, aci318_99, iran_part9 .the plugin broken .* at least one",
        "aci440_1r_06": "has no rules for rc_beam; choose from aci318_05, aci318_99, iran_part9$",
    }.items():
        with pytest.raises(rtframe.StudyError, match=f"^code: .*{message}"):
            rc_beam(code=code, **BEAM, As=1500)
    with pytest.raises(AssertionError, match="must be a DesignCode"):
        check_plugin("odd")
    assert "unusable: it must be a DesignCode" in overview(Registry())


def test_a_hook_may_build_on_what_the_others_offer(plugins):
    source = HOOK.format("design_codes", "{'alias': rtframe.installed('design_codes')['ec2']}")
    plugins(my_codes=PLUGIN, alias=source)
    assert rc_beam(code="alias", **BEAM, As=1500)["moment_nominal"] == approx(343.75e6)


def test_the_names_are_listed_and_plugins_are_asked_once(plugins, capsys):
    counting = "import rtframe\nasked = []\n@rtframe.hookimpl\ndef rtframe_design_codes(): asked.append(1)"
    plugins(my_codes=PLUGIN, counting=counting)
    for area in (1000, 1200, 1400):
        rc_beam(code="ec2", **BEAM, As=area)
    assert sys.modules["counting"].asked == [1]
    check_plugin("my_codes")
    models, registry = rtframe.installed("models"), Registry()
    for model, key, names in (
        ("rc_beam", "code", {"aci318_05", "aci318_99", "iran_part9", "annex", "ec2"}),
        ("frp_column", "code", {"aci318_05", "aci318_99", "iran_345"}),
        ("load_combination", "combination", {"aci318_05", "aci318_99", "iran", "en1990"}),
    ):
        assert set(models[model].model_json_schema()["properties"][key]["examples"]) == names
    assert re.search(r"design code +ec2 +my_codes +EN 1992", overview(registry))
    assert "It covers rc_beam." in details(registry, "ec2") and "ec2" in details(registry, "rc_beam")
    rtframe.installed("commands")["combinations"]()
    assert "en1990: EN 1990, equation 6.10\n  1.35D+1.5L\n" in capsys.readouterr().out


def test_a_changed_plugin_refuses_a_resume(plugins, folder):
    plugins(my_codes=PLUGIN)
    study = rtframe.Study.read("study.toml")
    first = rtframe.run(study, output="out.h5")["g"]
    design = first.details["design"]
    assert design["load"]["factored"] == approx(300e3) and design["beam"]["Av_s_nominal"] == approx(0.6133, rel=1e-4)
    assert "EN 1992-1-1:2004 (a plugin's 'ec2')" in design["beam"]["basis"]
    for old, new, name in (("250", "200", "design code 'ec2'"), ("1.0D", "0.9D", "load combination 'en1990'")):
        plugins(my_codes=PLUGIN.replace(old, new))
        with pytest.raises(rtframe.StudyError, match=f"the {name}.* has changed"):
            rtframe.run(study, output="out.h5", resume=True)
    plugins(my_codes="# A comment, and another code's figure.\n" + PLUGIN.replace("phi=0.85", "phi=0.8"))
    assert rtframe.run(study, output="out.h5", resume=True)["g"].pf == first.pf
    models = rtframe.installed("models")
    # Older files have none for these.
    assert models["rc_beam"](code="aci318_05").checksums() == {}
    assert models["load_combination"](combination="iran").checksums() == {}


@pytest.mark.parametrize(
    "source",
    [
        "TABLE = {'k': np.array([N])}\ndef f(s): return TABLE['k'][0]",
        "def g(s, k=N): return k if s else g(1)\nf = lambda s: g(s)",
        "def make(k): return lambda s: k\nf = make(N)",
        "f = functools.partial(lambda s, k: k, k=N)",
        "@functools.cache\ndef k(): return N\ndef f(s): return k()",
        "class F:\n def __call__(self, s): return self.k\n @property\n def k(self): return N\nf = F()",
        "@dataclasses.dataclass\nclass F:\n k: int\n def of(self, s): return self.k\nf = F(N).of",
        "helper = types.ModuleType('helper')\nhelper.K = N\ndef f(s): return math.sqrt(helper.K)",
        "KINDS = {'ties', 'spiral N'}\ndef f(s): return s.transverse in KINDS",
        "class K(enum.Enum):\n a = N\ndef f(s): return K.a.value",
        "curve = scipy.interpolate.interp1d([0, 100], [N, 3])\nf = lambda s: curve(s.fc)",
        "root = [np.sqrt, np.cbrt][N - 1]\ndef f(s): return root(s.fc)",
    ],
)
def test_the_checksum_follows_what_a_formula_uses(source):
    def of(number):
        imports = "import dataclasses, enum, functools, math, types, numpy as np, scipy.interpolate\n"
        exec(imports + re.sub(r"\bN\b", number, source), names := {"__name__": "formulas"})
        return checksum(replace(ACI.rc_beam, block_depth=names["f"]))

    assert of("1") == of("1") != of("2")


@pytest.mark.slow
def test_check_model_finds_a_formula_that_mixes_the_samples(plugins):
    plugins(my_codes=PLUGIN.replace("s.fyt", "np.min(s.fyt)"))
    with pytest.raises(AssertionError, match="element by element"):
        check_model("rc_beam", "study.toml")


@pytest.mark.slow
def test_a_plugins_code_runs_on_ranks_and_resumes_in_another_process(plugins):
    env = plugins(my_codes=PLUGIN)
    (parallel,) = results_of("study.toml", "-o", "out.h5", mode="mpi", ranks=2, env=env)
    study = rtframe.Study.read("study.toml")
    assert 0 < parallel["pf"] == rtframe.run(study)["g"].pf
    assert rtframe.run(study, output="out.h5", resume=True)["g"].pf == parallel["pf"]
