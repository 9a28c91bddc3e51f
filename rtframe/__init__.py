"""Structural reliability. These names and `rtframe.testing` are the whole public API; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rtframe.api import check as check
    from rtframe.api import load as load
    from rtframe.api import replay as replay
    from rtframe.api import run as run
    from rtframe.api.results import Results as Results
    from rtframe.base.arrays import Flags as Flags
    from rtframe.base.arrays import Floats as Floats
    from rtframe.base.arrays import Integers as Integers
    from rtframe.base.errors import RunError as RunError
    from rtframe.base.errors import StudyError as StudyError
    from rtframe.base.errors import suggest as suggest
    from rtframe.base.schema import Schema as Schema
    from rtframe.cli.terminal import echo as echo
    from rtframe.contract.batch import Batch as Batch
    from rtframe.contract.batch import Samples as Samples
    from rtframe.contract.hooks import hookimpl as hookimpl
    from rtframe.contract.method import Case as Case
    from rtframe.contract.method import Cohort as Cohort
    from rtframe.contract.method import Evaluator as Evaluator
    from rtframe.contract.method import JointDistribution as JointDistribution
    from rtframe.contract.method import Method as Method
    from rtframe.contract.model import Design as Design
    from rtframe.contract.model import History as History
    from rtframe.contract.model import Model as Model
    from rtframe.contract.model import Partial as Partial
    from rtframe.contract.model import Quantity as Quantity
    from rtframe.contract.model import Signature as Signature
    from rtframe.contract.model import Survey as Survey
    from rtframe.contract.observer import Observer as Observer
    from rtframe.contract.observer import Progress as Progress
    from rtframe.contract.plot import Plot as Plot
    from rtframe.contract.plot import Summary as Summary
    from rtframe.contract.plot import panels as panels
    from rtframe.contract.registry import installed as installed
    from rtframe.contract.result import Result as Result
    from rtframe.expressions.parser import check_name as check_name
    from rtframe.files.columns import Column as Column
    from rtframe.files.columns import read_columns as read_columns
    from rtframe.files.columns import read_table as read_table
    from rtframe.files.numerals import parse_number as parse_number
    from rtframe.files.table import Table as Table
    from rtframe.probability.distribution import Distribution as Distribution
    from rtframe.probability.distribution import Statistic as Statistic
    from rtframe.report.views.case_names import case_names as case_names
    from rtframe.report.views.text import text_table as text_table
    from rtframe.study.study import Study as Study

# Loaded on first use, so that `rtframe --help` and child processes start quickly.
_MODULES = {
    "api": "check load replay run",
    "base.arrays": "Flags Floats Integers",
    "base.errors": "RunError StudyError suggest",
    "base.schema": "Schema",
    "cli.terminal": "echo",
    "contract.batch": "Batch Samples",
    "contract.hooks": "hookimpl",
    "contract.method": "Case Cohort Evaluator JointDistribution Method",
    "contract.model": "Design History Model Partial Quantity Signature Survey",
    "contract.observer": "Observer Progress",
    "contract.plot": "Plot Summary panels",
    "contract.registry": "installed",
    "contract.result": "Result",
    "expressions.parser": "check_name",
    "files.columns": "Column read_columns read_table",
    "files.numerals": "parse_number",
    "files.table": "Table",
    "probability.distribution": "Distribution Statistic",
    "report.views.case_names": "case_names",
    "report.views.text": "text_table",
    "api.results": "Results",
    "study.study": "Study",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'rtframe' has no attribute {name!r}")
        return getattr(import_module(f"rtframe.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
