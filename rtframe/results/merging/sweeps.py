"""One sweep that gives the cases of several.

A point is a sweep that has a single case. A grid is a sweep as a user writes it: all combinations of its axes.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import Any

from rtframe.base.errors import StudyError
from rtframe.study.sweep import swept_values

Sweep = Mapping[str, Sequence[Any]]


def point_of(sweep: Sweep, labels: Mapping[str, Any]) -> Sweep:
    """The sweep, narrowed to the case with these labels."""
    point = {}
    for key, listed in sweep.items():
        if "." in key:
            point[key] = [labels[key]]
        else:
            variant = next(each for each in listed if each["name"] == labels[key])
            point[key] = [{**variant, "sweep": point_of(swept_values(variant), labels)}]
    return point


def points_of(sweep: Sweep) -> Iterator[Sweep]:
    """In the order of its cases. They come one by one, since a grid round a few cases can be huge."""
    axes = [
        listed if "." in key else [{**each, "sweep": inner} for each in listed for inner in points_of(each["sweep"])]
        for key, listed in sweep.items()
    ]
    return ({key: [item] for key, item in zip(sweep, items, strict=True)} for items in product(*axes))


def labels_of(point: Sweep) -> dict[str, Any]:
    labels: dict[str, Any] = {}
    for key, (item,) in point.items():
        labels |= {key: item} if "." in key else {key: item["name"], **labels_of(item["sweep"])}
    return labels


def identity(value: Any) -> str:
    """The same for equal JSON data, such as 1 and 1.0."""
    return json.dumps(json.loads(json.dumps(value), parse_float=_whole), sort_keys=True)


def _whole(text: str) -> float:
    return int(value) if (value := float(text)).is_integer() else value


def name_of(point: Sweep) -> str:
    return identity(labels_of(point))


def grid_round(sweeps: Sequence[tuple[str, Sweep]]) -> Sweep:
    """The smallest that holds all their cases, with values in the order of their coming. Each has its file's name."""
    first_file, first = sweeps[0]
    for file, sweep in sweeps:
        for key in first.keys() ^ sweep.keys():
            having, lacking = (first_file, file) if key in first else (file, first_file)
            raise StudyError(
                f"{having} sweeps this and {lacking} does not, so their studies differ; give every job the same keys "
                "in its sweep",
                f"sweep.{key}",
            )
    grid: dict[str, list[Any]] = {}
    for key in first:
        alike: dict[str, list[tuple[str, Any]]] = {}
        for file, sweep in sweeps:
            for item in sweep[key]:
                alike.setdefault(identity(item) if "." in key else item["name"], []).append((file, item))
        grid[key] = [
            same[0][1] if "." in key else {**same[0][1], "sweep": grid_round([(at, v["sweep"]) for at, v in same])}
            for same in alike.values()
        ]
    return grid


def smaller_grids(points: Sequence[Sweep]) -> list[Sweep]:
    """A few that together have just these cases."""
    stack: list[tuple[Sweep, int]] = []
    for point in points:
        stack.append((point, 1))
        while len(stack) > 1:
            both, count = grid_round([("", grid) for grid, _ in stack[-2:]]), stack[-2][1] + stack[-1][1]
            if next(islice(points_of(both), count, None), None) is not None:
                break
            stack[-2:] = [(both, count)]
    return [grid for grid, _ in stack]
