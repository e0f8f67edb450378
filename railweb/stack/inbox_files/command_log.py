"""Reading an append-only file: commands in RESP, some between MULTI and EXEC, with no checksums."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_COUNT = re.compile(rb"\*([1-9]\d{0,8})\r\n(?=\$\d\d?\r\n[A-Za-z]+\r\n)")
_LENGTH = re.compile(rb"\$(\d{1,10})\r\n")
_CUT_LENGTH = re.compile(rb"(\$\d*\r?)?\Z")


class Command(NamedTuple):
    words: list[bytes]
    start: int
    end: int

    @property
    def name(self) -> bytes:
        return self.words[0].upper()


class Verdict(NamedTuple):
    """For a whole file, `sound_bytes` is its size."""

    sound_bytes: int  # up to the end of the last whole command or transaction
    spoilt_at: int | None = None  # set if commands follow the fault, which is then no torn tail


def _words_at(data: bytes, at: int) -> tuple[list[bytes] | None, int]:
    """The words of a command and its end. Or None, and the size of `data` if that ran out first."""
    if not (count := _COUNT.match(data, at)):
        return None, at
    words, at = [], count.end()
    for _ in range(int(count[1])):
        if not (length := _LENGTH.match(data, at)):
            return None, len(data) if _CUT_LENGTH.match(data, at) else at
        end = length.end() + int(length[1])
        if not data.startswith(b"\r\n", end):
            return None, len(data) if end + 2 > len(data) else at
        words.append(data[length.end() : end])
        at = end + 2
    return words, at


def run_from(data: bytes, at: int) -> Iterator[Command]:
    """Commands, until something else comes."""
    while (found := _words_at(data, at))[0]:
        yield Command(found[0], at, found[1])
        at = found[1]


def next_command(data: bytes, at: int) -> int | None:
    """Where the first whole command at or after `at` starts."""
    starts = (count.start() for count in _COUNT.finditer(data, at))
    return next((start for start in starts if _words_at(data, start)[0]), None)


def every_command(data: bytes) -> Iterator[Command]:
    """All that can be read, on both sides of any damage."""
    at = 0
    while (start := next_command(data, at)) is not None:
        for command in run_from(data, start):
            yield command
            at = command.end


def examine(data: bytes) -> Verdict:
    sound, end, is_open = 0, 0, False
    for command in run_from(data, 0):
        is_open = command.name == b"MULTI" or (is_open and command.name != b"EXEC")
        end = command.end
        sound = sound if is_open else end
    return Verdict(sound, end if _commands_follow(data[end:].rstrip(b"\0")) else None)


def _commands_follow(rest: bytes) -> bool:
    if _words_at(rest, 0)[1] < len(rest):
        return next_command(rest, 0) is not None
    # Half a command, whose frame may hold anything, even what looks like a command. Or else a
    # spoilt length has swallowed true commands, and those end where the file does.
    return any(command.end == len(rest) for command in every_command(rest))
