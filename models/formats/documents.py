"""JSON and YAML files as plain data, and as models."""

import json
from collections import Counter
from collections.abc import Hashable
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import orjson
import yaml
from pydantic import BaseModel, ValidationError

from models.errors import InputError
from models.formats.text import read_text, write_bytes
from models.railway.explain import explain

_DEEPEST = 100
# Beyond these, a document would take gigabytes or minutes.
_MOST_JSON_PARTS = 8_000_000
_MOST_YAML_PARTS = 3_000_000
_LARGEST_YAML = 20 << 20

M = TypeVar("M", bound=BaseModel)


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for the model to read. YAML would make 8:05 the number 485, and NO a truth value."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._parts = 0
        self._sizes: dict[int, int] = {}

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        """An alias counts as all that it stands for."""
        before = self._parts
        is_alias = self.check_event(yaml.AliasEvent)
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError("it is nested too deeply")
        node = super().compose_node(parent, index)
        self._depth -= 1
        if is_alias:
            # An alias inside the thing that it names has no size yet, and no end.
            self._parts += self._sizes.get(id(node), _MOST_YAML_PARTS)
        else:
            self._parts += 1
        self._sizes.setdefault(id(node), self._parts - before)
        if self._parts > _MOST_YAML_PARTS:
            raise InputError(f"with its aliases it has more than {_MOST_YAML_PARTS} parts, which is the limit")
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"{key.value!r} is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        [(repeated, _)] = Counter(key for key, _ in pairs).most_common(1)
        first_key, first_value = pairs[0]
        raise InputError(
            f"{repeated!r} is given twice in the object that starts with {first_key!r}: {first_value!r:.40}"
        )
    return data


def parse_json(text: str) -> Any:
    """Not orjson, which silently keeps the last of two values for one key."""
    if len(text) > _MOST_JSON_PARTS and sum(map(text.count, ",[{")) > _MOST_JSON_PARTS:
        raise InputError(f"it has more than {_MOST_JSON_PARTS} parts, which is the limit")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"column {error.colno}"
        if "\n" in text:
            place = f"line {error.lineno}, {place}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _parse_yaml(text: str) -> Any:
    if len(text) > _LARGEST_YAML:
        raise InputError(f"it has more than {_LARGEST_YAML >> 20} MiB, which is the limit for YAML; use JSON")
    try:
        return yaml.load(text, _TextLoader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{place}not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"not valid YAML: {error}") from None


def _is_json(path: Path, text: str) -> bool:
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml"):
        return False
    return suffix == ".json" or text.lstrip().startswith("{")


def read_document(path: Path) -> Any:
    """A JSON or YAML file as plain data. Its name says which it is, or else its first character."""
    text = read_text(path)
    try:
        if not text.strip():
            raise InputError("the file is empty")
        if _is_json(path, text):
            return parse_json(text)
        return _parse_yaml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def validated(model: type[M], data: Any, source: Path | str) -> M:
    """The data as a model. An InputError names `source`, the place in the data and the cause."""
    if not isinstance(data, dict):
        raise InputError(f"{source}: it should hold one object with named fields")
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{source}: {explain(error, data)}") from None


def yaml_text(data: Any) -> str:
    """YAML for people: fields in their own order, and a small object on one line."""
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=200)


def write_json(path: Path, data: Any) -> None:
    write_bytes(path, orjson.dumps(data, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
