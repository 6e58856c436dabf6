"""Numbers in aligned columns, and digitals of one character, decoded without parsing each one."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

WIDEST_FIELD = 18
FEWEST_ROWS = 64
FEWEST_BITS = 7


def aligned_integers(block: bytes, fields: int) -> NDArray[np.int64] | None:
    """A row of the result for each field. None unless every line is laid out exactly like the first."""
    length = block.find(b"\n") + 1
    if length < 2 or len(block) % length or len(block) < FEWEST_ROWS * length:
        return None
    # One row for each place in the line, so that every step below runs along contiguous memory.
    text = np.frombuffer(block, np.uint8).reshape(-1, length).T.copy()
    ending = length - 2 if text[-2, 0] == ord("\r") else length - 1
    ends = np.append(np.flatnonzero(text[:, 0] == ord(",")), ending)
    widths = np.diff(ends, prepend=-1) - 1
    if len(ends) != fields or widths.min() < 1 or widths.max() > WIDEST_FIELD:
        return None
    separators = text[np.append(ends, length - 1)]
    if (separators != separators[:, :1]).any():
        return None
    values = np.empty((fields, text.shape[1]), np.int64)
    for width in set(widths.tolist()):
        chosen = np.flatnonzero(widths == width)
        decoded = _decode(text[ends[chosen] - np.arange(width, 0, -1)[:, None]])
        if decoded is None:
            return None
        values[chosen] = decoded
    return values


def _decode(characters: NDArray[np.uint8]) -> NDArray[np.signedinteger] | None:
    """Fields of one width, indexed by place, field and line. Each must be spaces, a sign, then digits."""
    digits = characters - np.uint8(ord("0"))
    is_digit, is_minus = digits < 10, characters == ord("-")
    begun = is_digit | is_minus
    is_sound = is_digit[-1].all() and (begun | (characters == ord(" "))).all()
    if not is_sound or (begun[:-1] > is_digit[1:]).any():
        return None
    digits *= is_digit
    values = digits[0].astype(np.int32 if len(digits) < 10 else np.int64)
    for place in digits[1:]:
        values *= 10
        values += place
    values *= 1 - 2 * is_minus.any(axis=0).view(np.int8)
    return values


def without_trailing_bits(block: bytes, count: int) -> tuple[bytes, NDArray[np.bool_]] | None:
    """The lines less their last `count` fields, and those as rows. None unless each is a lone 0 or 1."""
    if count < FEWEST_BITS or not block.endswith(b"\n"):
        return None
    text = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(text == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    cuts = ends - (text[ends - 1] == ord("\r")) - 2 * count
    if len(ends) < FEWEST_ROWS or (cuts <= starts).any():
        return None
    # Each field with its comma is one 16-bit word, and those of ",0" and ",1" differ in one bit.
    words = sliding_window_view(text, 2 * count)[cuts].view("<u2")
    one = int.from_bytes(b",1", "little")
    if ((words | 0x100) != one).any():
        return None
    heads = [block[start:cut] for start, cut in zip(starts.tolist(), cuts.tolist(), strict=True)]
    return b"\n".join(heads) + b"\n", words == one
