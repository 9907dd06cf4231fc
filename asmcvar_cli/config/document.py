"""A YAML file as plain dicts, lists and strings, with the line of every key.

Scalars stay strings, so that the schema types them and YAML does not: it would read 1e-5 as text,
1971-07-01 as a date and an asset named NO as false.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from asmcvar_cli import text
from asmcvar_cli.errors import ConfigError
from asmcvar_cli.files import reason

Location = tuple[str | int, ...]
_MAX_BYTES = 2**20
_MAX_NODES = 100_000  # aliases can multiply a small file


@dataclass
class Document:
    name: str
    content: dict[str, Any]
    places: dict[Location, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    folder: Path = field(default_factory=Path.cwd)  # where its paths start

    def error(self, location: Location, message: str) -> ConfigError:
        """An error at the nearest known place, such as 'my.yaml, line 4: data.start: ...'."""
        prefixes = (location[:length] for length in range(len(location), 0, -1))
        place = next((self.places[key] for key in prefixes if key in self.places), self.name)
        path = text.printable(".".join(map(str, location)))
        return ConfigError(": ".join(filter(None, [place, path, message])))


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"Cannot read {path}: {reason(error)}. Check --config.") from None
    if len(content) > _MAX_BYTES:
        raise ConfigError(
            f"{path} is over 1 MiB, so it is no config. Name data files in data.file."
        )
    document = Document(path.name, {}, folder=path.absolute().parent)
    encoding = text.detect_encoding(content)
    if encoding is None:
        document.notes.append(
            f"{path.name} is not Unicode, and was read as Windows-1252. "
            "If names look wrong, save it as UTF-8."
        )
    source = content.decode(encoding or text.WINDOWS_WESTERN, "replace")
    parsed = parse(source.replace("\xa0", " ").rstrip("\x1a\0"), path.name, document.places)
    if not isinstance(parsed, dict):
        raise ConfigError(
            f"{path.name} must hold the keys data and strategies. asmcvar init writes an example."
        )
    document.content = parsed
    return document


def parse(source: str, name: str, places: dict[Location, str]) -> Any:
    """Parse YAML, noting in `places` where each key stands."""
    try:
        roots = yaml.compose_all(source, Loader=yaml.SafeLoader)
        filled = [root for root in roots if root.value != ""]
        if len(filled) > 1:
            line = filled[1].start_mark.line + 1
            raise ConfigError(f"{name}, line {line}: a second document starts. Remove the '---'.")
        return _plain(filled[0], (), name, places) if filled else None
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = f", line {mark.line + 1}" if mark else ""
        advice = "Check the indentation and the brackets, and put odd values in single quotes"
        if "'\\t'" in str(error.problem):
            advice = "Use spaces, not tabs"
        raise ConfigError(f"{name}{line}: not valid YAML: {error.problem}. {advice}.") from None
    except (yaml.YAMLError, RecursionError):
        raise ConfigError(f"{name} is not a YAML config. asmcvar init writes an example.") from None


def _plain(node: yaml.Node, at: Location, name: str, places: dict[Location, str]) -> Any:
    places.setdefault(at, f"{name}, line {node.start_mark.line + 1}")
    if len(places) > _MAX_NODES:
        raise ConfigError(f"{name} expands to over {_MAX_NODES:,} values. Use fewer aliases.")
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*at, index), name, places) for index, item in enumerate(node.value)]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key, place = str(key_node.value), f"{name}, line {key_node.start_mark.line + 1}"
        if key in own:
            raise ConfigError(
                f"{place}: {text.quoted(key)} is repeated from {places[*at, key].split(', ')[-1]}. "
                "Keep one; to try several values of a parameter, write a list like [10, 15]."
            )
        places[*at, key] = place
        value = _plain(value_node, (*at, key), name, places)
        if key == "<<" and isinstance(value, dict):
            merged |= value
        else:
            own[key] = value
    return merged | own
