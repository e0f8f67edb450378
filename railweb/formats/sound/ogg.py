"""Ogg, whose streams may be chained. libsndfile reads only the first."""

from railweb.formats.sound.parts import Content, Layout, Part

_HEADER_BYTES = 27
_FIRST_PAGE, _LAST_PAGE = 2, 4


def layout(content: Content, at: int) -> Layout:
    """No parts, if it is no Ogg."""
    starts, flags = [], _LAST_PAGE
    while (page := content[at : at + _HEADER_BYTES + 255]).startswith(b"OggS"):
        if len(page) < _HEADER_BYTES:
            break
        if page[5] & _FIRST_PAGE and not flags & _FIRST_PAGE:
            starts.append(at)
        segments = page[_HEADER_BYTES - 1]
        flags = page[5]
        at += _HEADER_BYTES + segments + sum(page[_HEADER_BYTES:][:segments])
    # Behind a damaged page there may be more sound, and the decoder will find it.
    is_whole = bool(flags & _LAST_PAGE) and at <= len(content)
    ends = [*starts[1:], at if is_whole else len(content)]
    remarks = [] if is_whole else ["it is damaged or cut short"]
    return Layout(list(map(Part, starts, ends)), remarks)
