"""XML, an element at a time. Entities are refused, so no other file is ever read."""

import re
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from detectors.errors import InputError
from railweb.formats.files import File, open_text

_BLOCK = 2**18
# Many writers leave these in a name as they were typed. An ampersand passes the parser as `_AND`.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_BARE_AND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d{1,8}|#x[0-9a-fA-F]{1,8});)")
_AND = "\ufdd0"


def elements(file: File, names: Collection[str]) -> Iterator[tuple[int, Element]]:
    """The outermost elements of these names, with their line numbers. Prefixes are dropped."""
    parser, builder = expat.ParserCreate("utf-8"), TreeBuilder()
    found: list[tuple[int, Element]] = []
    depth = line = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal builder, depth, line
        name = tag.rpartition(":")[2]
        if not depth:
            if name not in names:
                return
            builder, line = TreeBuilder(), parser.CurrentLineNumber
        depth += 1
        builder.start(name, {key: value.replace(_AND, "&") for key, value in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        if depth:
            element, depth = builder.end(tag.rpartition(":")[2]), depth - 1
            if not depth:
                found.append((line, element))

    def text(data: str) -> None:
        if depth:
            builder.data(data.replace(_AND, "&"))

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{file}: it declares XML entities, which a map has no need of")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse_entities
    try:
        for block in _blocks(file):
            parser.Parse(block, False)
            yield from found
            found.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"{file}: not valid XML, or cut short: {error}") from None
    yield from found


def _blocks(file: File) -> Iterator[bytes]:
    with open_text(file) as stream:
        block = stream.read(_BLOCK).lstrip()
        while block:
            following = stream.read(_BLOCK)
            if following and (at := block.find("&", -12)) >= 0:  # it may be cut in two
                block, following = block[:at], block[at:] + following
            yield _BARE_AND.sub(_AND, _CONTROL.sub(" ", block)).encode(errors="replace")
            block = following
