"""LZF, with which PCD files are compressed."""


def decompress(packed: bytes, size: int) -> bytearray:
    """Raises ValueError unless `packed` holds just `size` bytes."""
    out, at = bytearray(), 0
    try:
        while at < len(packed) and len(out) <= size:
            length, high = divmod(packed[at], 32)
            if not length:
                out += packed[at + 1 : at + high + 2]
                at += high + 2
                continue
            if length == 7:
                at += 1
                length += packed[at]
            back, length = high * 256 + packed[at + 1] + 1, length + 2
            at += 2
            if (start := len(out) - back) < 0:
                break
            # A run longer than its distance repeats itself.
            run = out[start : start + length]
            out += run if back >= length else (run * (length // back + 1))[:length]
    except IndexError:
        at = -1
    if at != len(packed) or len(out) != size:
        raise ValueError("the compressed points are damaged or cut short")
    return out
