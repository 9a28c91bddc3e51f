import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import rtframe
from support import ROOT, cli, install, python_model, tables

pytestmark = pytest.mark.slow

HISTOGRAMS = "Responses against their limits"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.pictures = set(), "", {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            svg = base64.b64decode(dict(attributes)["src"].removeprefix("data:image/svg+xml;base64,"))
            self.pictures[dict(attributes)["alt"]] = " ".join(ElementTree.fromstring(svg).itertext())

    def handle_data(self, data):
        self.text += data + " "


def report(folder, study, **options):
    rtframe.run(study, "out.h5")
    return cli("report", "out.h5", **options).stderr, Page(folder / "out.html")


def test_a_sweep_is_plotted_and_its_numbers_are_the_terminals(folder):
    sweep = {"constants.k": [1, 2, 9], "variables.x.std": [1, 0.5]}
    _, page = report(folder, tables("k - x", constants={"k": 1}, sweep=sweep))
    assert list(page.pictures) == ["Reliability against k (monte_carlo)", HISTOGRAMS, "Convergence"]
    assert not any("mathdefault" in text for text in page.pictures.values())
    assert "x.std = 0.5" in page.pictures["Reliability against k (monte_carlo)"]
    figures = re.findall(r"[<>]? ?\d\.\d+", cli("show", "out.h5").stdout)
    assert len(figures) > 15 and all(figure.strip() in page.text for figure in figures)


def test_users_text_stays_text(folder):
    name = "<script>$x_$ & \x01تیر"
    sweep = {"constants.k": [1, 2], "kind": [{"name": name}, {"name": "_plain", "constants.j": 1}]}
    study = tables(title=name, constants={"k": 1, "j": 0}, limit_states={name: "k - x"}, sweep=sweep)
    messages, page = report(folder, study)
    assert "warning" not in messages and "script" not in page.tags and name in page.text
    assert all("<script>$x_$ &" in picture and "_plain" in picture for picture in page.pictures.values())
    assert len(page.pictures) == 3


def test_unresolved_runs_come_before_the_results(folder):
    models = python_model(lambda x: {"r": x if x < 1 else 1 / 0})
    text = report(folder, tables("2 - m.r", 100, models=models))[1].text
    assert text.index("1 of 1 results have unresolved") < text.index("ZeroDivisionError") < text.index("Results")
    first = rtframe.load("out.h5").samples().unresolved("g").argmax()
    assert text.index(f"--index {first}") < text.index("Results")


PLOTS = """
import rtframe
@rtframe.hookimpl
def rtframe_plots(results):
    yield rtframe.Plot("Broken", lambda figure: 1 / 0)
    yield rtframe.Plot("Mine", lambda figure: figure.suptitle(f"{len(results)} result"), "A caption.")
"""


def test_a_plugin_adds_plots_and_its_faults_cost_only_those(folder):
    env = install(folder, plots=PLOTS, early=PLOTS.replace("    yield", "    raise OSError('no ink'); yield", 1))
    messages, page = report(folder, tables(), env=env)
    assert "Broken" not in page.pictures and "1 result" in page.pictures["Mine"] and "A caption." in page.text
    assert "a plot of plots could not be drawn: ZeroDivisionError" in messages and "early gave no plots" in messages


SUMMARY = """
import rtframe
@rtframe.hookimpl
def rtframe_summaries(results):
    yield rtframe.Summary(headline="It <i>stands</i>", table=[["a", "b"], ["<1", "2"]], lists={"Doubts": ["none"]})
"""


def test_a_plugins_summary_comes_first_as_plain_text(folder):
    env = install(folder, summary=SUMMARY, wrong=SUMMARY.replace("yield", "yield 'text'; yield"))
    messages, page = report(folder, tables(), env=env)
    assert page.text.count("It <i>stands</i>") == 1
    assert page.text.index("<1") < page.text.index("Doubts") < page.text.index("Results")
    assert "gave a str, and not an rtframe.Summary" in messages


@pytest.mark.parametrize("file", sorted((ROOT / "tests/fixtures").glob("format_*/*.h5")), ids=lambda path: path.stem)
def test_files_of_every_format_are_reported(folder, file):
    cli("report", file, "-o", "old.html")
    text, results = Page(folder / "old.html").text, rtframe.load(file)
    assert all(result.limit_state in text for result in results) and "gave no plots" not in text
    assert ("This run is not complete" in text) != results.finished


def test_a_report_replaces_no_other_kind_of_file(folder):
    rtframe.run(tables(), "out.h5")
    assert "end the name in .html" in cli("report", "out.h5", "-o", "out.h5", status=2).stderr
    assert "cannot write the report" in cli("report", "out.h5", "-o", "absent/out.html", status=2).stderr
    assert "absent.h5" in cli("report", "absent.h5", status=2).stderr
    assert [path.name for path in folder.iterdir()] == ["out.h5"] and len(rtframe.load("out.h5")) == 1
