from pathlib import Path

from rtframe.testing import check_distribution, check_method, check_model, check_plugin


def test_the_plugin_conforms():
    check_plugin("rtframe_example")
    check_method("crude", {"count": 4000})
    check_model("strut", Path(__file__).with_name("strut.toml"))
    check_distribution("triangle", lower=1, peak=2, upper=4)
