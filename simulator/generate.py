"""Writes the bundled maps: `python -m simulator.generate [NAME ...]`.

Each starts as wished-for departures with padded running times. The engine settles the conflicts, and its plan
becomes the timetable, so an undisturbed day costs nothing and each run has a little time in hand. Another release of
the engine may settle them otherwise, and the manual quotes times of the coast map, so name only the map to be changed.
"""

import sys
from typing import Any

import orjson

from models.engine.warm_up import warm_up
from simulator.bundled import FOLDER
from simulator.sketches.commuter import commuter
from simulator.sketches.lines import coast, corridor, junction
from simulator.sketches.sketch import Data

_MAKERS = {"coast": coast, "corridor": corridor, "junction": junction, "commuter": commuter}


def _write(names: list[str]) -> None:
    for name in names:
        if name not in _MAKERS:
            sys.exit(f"there is no bundled map {name!r}, only {', '.join(_MAKERS)}")
    warm_up()
    for name in names:
        (FOLDER / f"{name}.json").write_text(_render(_MAKERS[name]()), encoding="utf-8")


def _render(data: Data) -> str:
    """JSON with one station, section or call to a line."""
    members = ",\n".join(_member(key, value) for key, value in data.items())
    return f"{{\n{members}\n}}\n"


def _member(key: str, value: Any) -> str:
    if not isinstance(value, list):
        return f' "{key}":{_json(value)}'
    items = ",\n".join(_item(each) for each in value)
    return f' "{key}":[\n{items}]'


def _item(value: Data) -> str:
    if "calls" not in value:
        return f"  {_json(value)}"
    head = _json({key: part for key, part in value.items() if key != "calls"}).removesuffix("}")
    calls = ",\n".join(f"   {_json(call)}" for call in value["calls"])
    return f'  {head},"calls":[\n{calls}]}}'


def _json(value: Any) -> str:
    return orjson.dumps(value).decode()


if __name__ == "__main__":
    _write(sys.argv[1:] or list(_MAKERS))
