"""Reading a box's file into the command lines of its sources."""

import difflib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import click
from websockets.exceptions import InvalidURI
from websockets.uri import parse_uri

from detectors.errors import InputError
from railweb import environment
from railweb.agent.link import checked_token, socket_url
from railweb.agent.sensors import as_text
from railweb.formats.cells import shortened
from railweb.formats.documents import read_toml
from railweb.protocol.base import MAX_NAME_LENGTH

MAX_SOURCES = 32
# A replay would move a log's old alarms to the present.
UNLESS_SET = {"follow": True}


@dataclass(frozen=True)
class Entry:
    """One source of a box."""

    command: str
    args: list[str]  # which may hold secrets
    values: dict[str, Any]  # of its parameters by name, as the command will have them
    folder: Path  # where its relative paths start
    place: str  # in the file

    @property
    def name(self) -> str:
        return f"{self.command} {self.source}"

    @property
    def source(self) -> str:
        return self.values["source"]

    @property
    def server(self) -> str:
        return self.values["server"]

    @property
    def token(self) -> str | None:
        return self.values["token"]


def read_box(file: Path, commands: Mapping[str, click.Command]) -> list[Entry]:
    """A sensor or a file that is absent is no error here, as the others must still run."""
    known = {_key(name): command for name, command in commands.items()}
    try:
        top = _by_key(read_toml(file))
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None
    flags = {key: p for c in known.values() for key, p in _parameters(c).items()}
    shared = {key: value for key, value in top.items() if key in flags and not _is_tables(value)}
    listed = {key: value for key, value in top.items() if key not in shared}
    tables: list[tuple[click.Command, dict[str, Any], str]] = []
    for key, value in listed.items():
        if key not in known:
            what, names = ("source", known) if _is_tables(value) else ("setting", flags)
            raise InputError(f"{file}: {_unknown(what, key, names)}")
        command = known[key]
        if not _is_tables(value):
            raise InputError(f"{file}: write [[{command.name}]], with its settings below it")
        several = value if isinstance(value, list) else [value]
        for n, table in enumerate(several, 1):
            tables.append((command, table, f"[[{command.name}]]" + f" {n}" * (len(several) > 1)))
    if not 1 <= len(tables) <= MAX_SOURCES:
        raise InputError(
            f"{file}: lists {len(tables)} sources; give 1 to {MAX_SOURCES}, each under a heading "
            "such as [[gnss]]"
        )
    entries: list[Entry] = []
    for command, table, place in tables:
        try:
            entries.append(_entry(command, shared, _by_key(table), file.resolve().parent, place))
            _refuse_a_twin(entries)
        except (ValueError, InputError) as error:
            raise InputError(f"{file}, {place}: {error}") from None
    return entries


def _key(name: str) -> str:
    return name.lstrip("-").replace("-", "_").lower()


def _by_key(table: dict[str, Any]) -> dict[str, Any]:
    if len(keyed := {_key(name): value for name, value in table.items()}) < len(table):
        raise ValueError("a key is given twice, with - and with _")
    return keyed


def _is_tables(value: object) -> bool:
    items = value if isinstance(value, list) else [value]
    return bool(items) and all(isinstance(item, dict) for item in items)


def _parameters(command: click.Command) -> dict[str, click.Parameter]:
    return {_key(name): p for p in command.params if p.expose_value for name in p.opts}


def _unknown(what: str, key: str, names: Iterable[str]) -> str:
    names = sorted(names)
    near = difflib.get_close_matches(key, names, 1)
    help = f"did you mean {near[0]}?" if near else f"there are {', '.join(names)}"
    return f"there is no {what} {shortened(key)!r}; {help}"


def _entry(
    command: click.Command, shared: dict[str, Any], own: dict[str, Any], folder: Path, place: str
) -> Entry:
    parameters = _parameters(command)
    if strays := own.keys() - parameters.keys():
        raise ValueError(_unknown("setting", min(strays), parameters))
    given = {parameters[k]: v for k, v in (UNLESS_SET | shared | own).items() if k in parameters}
    flags, arguments, values = [], [], {}
    for key, parameter in parameters.items():
        if parameter.name in values:  # by another of its spellings
            continue
        if parameter in given:
            try:
                values[parameter.name] = _checked(parameter, uses := _uses(parameter, given))
            except (ValueError, click.BadParameter) as error:
                raise ValueError(f"{key}: {str(error).rstrip('.')}") from None
            if isinstance(parameter, click.Argument):
                arguments += [word for words in uses for word in words]
            else:
                flags += _as_flags(parameter, uses, values[parameter.name])
        elif parameter.required and isinstance(parameter, click.Argument):
            raise ValueError(f"{key} is missing")
        else:
            from_outside = isinstance(parameter.envvar, str) and os.environ.get(parameter.envvar)
            values[parameter.name] = from_outside or parameter.to_info_dict()["default"]
    _check_link(values)
    args = [*flags, "--", *arguments]
    return Entry(str(command.name), args, {str(k): v for k, v in values.items()}, folder, place)


def _check_link(values: dict[Any, Any]) -> None:
    """With any of these wrong, the source could not even tell the server so."""
    if values["token"]:
        values["token"] = checked_token(values["token"])
    if not values["source"] or values["source"] != as_text(values["source"]):
        raise ValueError(f"source: a name is one line of 1 to {MAX_NAME_LENGTH} letters")
    try:
        parse_uri(socket_url(values["server"]))
    except (InvalidURI, ValueError):
        raise ValueError("server: write it as https://HOST or http://HOST:PORT") from None
    if values.get("zone"):
        environment.time_zone(values["zone"])


def _uses(parameter: click.Parameter, given: dict[click.Parameter, Any]) -> list[list[str]]:
    """The words of each time that it would be given on a command line."""
    value = given[parameter]
    if isinstance(value, dict):
        value = [f"{name}={_word(item)}" for name, item in value.items()]
    items = value if isinstance(value, list) else [value]
    if parameter.multiple or parameter.nargs == -1:
        if parameter.required and not items:
            raise ValueError("the list is empty")
        return [[_word(item)] for item in items]
    if len(items) != parameter.nargs:
        raise ValueError(f"it takes {parameter.nargs} value(s), not {len(items)}")
    return [list(map(_word, items))]


def _word(value: object) -> str:
    if isinstance(value, list | dict) or "\0" in str(value):
        raise ValueError("it must be text, a number, or true or false")
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, date) else str(value)


def _checked(parameter: click.Parameter, uses: list[list[str]]) -> Any:
    if isinstance(parameter.type, click.Path):
        return uses
    values = [parameter.type.convert(w if len(w) > 1 else w[0], None, None) for w in uses]
    return values if parameter.multiple or parameter.nargs == -1 else values[0]


def _as_flags(option: click.Parameter, uses: list[list[str]], value: Any) -> list[str]:
    name = max(option.opts, key=len)
    if getattr(option, "is_flag", False):
        return [name] if value else option.secondary_opts[:1]
    if option.nargs > 1:
        return [name, *uses[0]]
    return [f"{name}={word}" for (word,) in uses]


def _refuse_a_twin(entries: list[Entry]) -> None:
    """They would share a spool, and one would hide the other's faults."""
    *earlier, last = entries
    for other in earlier:
        if (other.name, other.server) == (last.name, last.server):
            raise ValueError(f"{other.place} is {last.source!r} too; give each its own source")
        if last.values["spool"] and last.values["spool"] == other.values["spool"]:
            raise ValueError(f"{other.place} has that spool too; give each its own, or none")
