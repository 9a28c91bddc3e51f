"""The example notebooks, and what rtframe shows in one, in a real kernel."""

import json
import re
import sys

import pytest
from jupyter_client import KernelManager

import rtframe
from support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kernel")
    manager = KernelManager(transport="ipc", connection_file=str(folder / "kernel.json"))
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=str(folder))
    (client := manager.client()).start_channels()
    client.wait_for_ready(timeout=120)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture
def cell(kernel, folder):
    """Runs a cell, and gives what it showed by kind. It is interrupted once `until` holds of that."""
    manager, client = kernel

    def run(code, until=None, may_fail=False):
        shown, waiting = {}, [until] * bool(until)

        def collect(message):
            content = message["content"]
            texts = {content["name"]: content["text"]} if message["msg_type"] == "stream" else content.get("data", {})
            for kind, text in (texts | {"error": "\n".join(content.get("traceback", ()))}).items():
                shown[kind] = shown.get(kind, "") + text
            if waiting and waiting[0](shown):
                waiting.clear()
                manager.interrupt_kernel()

        client.execute_interactive(code, output_hook=collect, timeout=120, stop_on_error=False)
        assert may_fail or not (shown["error"] or shown.get("stderr")), shown
        return shown

    run(f"%reset -f\n%cd -q {folder}\nimport tempfile\ntempfile.tempdir = {str(folder)!r}")
    yield run
    # Or the kernel would be killed with whatever else is left in the folder.
    run("%cd -q ..")


@pytest.mark.parametrize(
    ("name", "pictures", "page"), [("first_analysis", 3, "beam.html"), ("seismic_results", 3, "risk.html")]
)
def test_a_notebook_runs_with_no_warning(cell, folder, name, pictures, page):
    cells = json.loads((ROOT / f"examples/notebooks/{name}.ipynb").read_text(encoding="utf-8"))["cells"]
    code = [each for each in cells if each["cell_type"] == "code"]
    assert not any(each["outputs"] for each in code), "commit the notebook with no output"
    shown = [cell("".join(each["source"])) for each in code]
    assert sum("image/png" in each for each in shown) == pictures
    assert any("<th>limit state</th>" in each.get("text/html", "") for each in shown)
    assert "<figure>" in (folder / page).read_text(encoding="utf-8")
    assert not list(folder.glob("rtframe-*"))


SLOW = """
import math, pathlib, time, rtframe, scipy.stats
def g(x):
    time.sleep(0.02 * (not pathlib.Path("hurry").exists()))
    return 1 - math.sin(x) - x
study = rtframe.Study(
    variables={"x": scipy.stats.norm()}, limit_states={"g": g}, analysis={"method": "monte_carlo", "samples": 3000}
)
"""


def test_an_interrupt_keeps_the_work_even_with_no_file(cell, folder):
    cell(SLOW)

    def begun(shown):
        return re.search(r"<progress .* [1-9]\d+ of 3,000 evaluations", shown.get("text/html", ""))

    error = cell("rtframe.run(study, workers=2)", until=begun, may_fail=True)["error"]
    (path,) = folder.glob("rtframe-*/*.h5")
    assert error.startswith("KeyboardInterrupt") and 10 <= len(rtframe.load(path).samples()) < 3000
    assert "0 of 1 case" in rtframe.load(path)._repr_html_()
    (folder / "hurry").touch()
    call = error.partition("To go on: ")[2]
    assert cell(f"{call} == rtframe.run(study, progress=False)")["text/plain"].endswith("True")
    refusal = cell(call.replace(", resume=True", ""), may_fail=True)["error"]
    assert refusal.endswith("continue it with resume=True, or replace it with overwrite=True") and "\n" not in refusal
