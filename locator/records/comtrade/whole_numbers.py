"""Lines of whole numbers, which most ASCII data are, decoded without parsing each number.

The eight bytes that end a field are taken as one 64-bit word, with a digit's value in each byte. Three
multiplications then join neighbours: digits into pairs, pairs into fours, and fours into the number.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locator.records.record import Floats

Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Places = NDArray[np.intp]

WORD_BYTES = 8
# With fewer digitals, it is quicker to decode them like the other fields.
FEWEST_BITS = 5

_COMMA, _NEWLINE, _RETURN, _SPACE, _MINUS, _ZERO = b",\n\r -0"
_SIGNS, _DIGITS = np.uint64(0x1010_1010_1010_1010), np.uint64(0x0F0F_0F0F_0F0F_0F0F)
# By a field's length with its separator: the bytes of the word that are the field's own.
_OWN_BYTES = np.array([2**64 - 2 ** (64 - 8 * max(length - 1, 0)) for length in range(10)], np.uint64)
# Room for the first field's two words, and the end of a line before it.
_LEAD = b"0" * (2 * WORD_BYTES - 1) + b"\n"


class Columns(NamedTuple):
    """`numbers` has a row for each field, with NaN for a blank. `bits` has one for each line."""

    numbers: NDArray[np.int64] | Floats
    bits: Flags


def whole_numbers(block: bytes, numeric: int, digital: int) -> Columns | None:
    """None unless each line has just these fields, each of them spaces, a sign and up to 16 digits."""
    is_crlf = block.endswith(b"\r\n", 0, block.find(b"\n") + 1)
    ending = b"" if block.endswith(b"\n") else b"\r\n" if is_crlf else b"\n"
    text = np.frombuffer(b"".join((_LEAD, block, ending)), np.uint8)
    is_end, is_comma = text == _NEWLINE, text == _COMMA
    digits = _digit_values(text, is_end | is_comma, int(np.count_nonzero(is_end)) - 1 if is_crlf else 0)
    if digits is None:
        return None
    bits = _trailing_bits(text, is_end, is_comma, digital, is_crlf) if digital >= FEWEST_BITS else None
    fields = numeric + (digital if bits is None else 0)
    ends = _field_ends(text, is_end, is_comma, fields, is_crlf, has_tail=bits is not None)
    if ends is None or (whole := _decoded(digits, ends)) is None:
        return None
    is_blank = text.take(ends[1:] - 1) < _ZERO
    numbers = np.where(is_blank, np.nan, whole) if is_blank.any() else whole
    return Columns(numbers[:numeric], numbers[numeric:].T > 0 if bits is None else bits)


def _digit_values(text: Bytes, is_separator: Flags, returns: int) -> Bytes | None:
    """Each digit's value, 0x10 for a minus, and else 0. None where the text holds anything but numbers."""
    values = text - np.uint8(_ZERO)
    is_digit, is_minus = values < 10, text == _MINUS
    if (is_minus[:-1] > is_digit[1:]).any() or (is_minus[1:] & is_digit[:-1]).any():
        return None
    spaces = len(text) - returns - np.count_nonzero(is_digit | is_minus | is_separator)
    if spaces:
        is_space = text == _SPACE
        if np.count_nonzero(is_space) != spaces or (is_space[1:] & is_digit[:-1]).any():
            return None
    values *= is_digit.view(np.uint8)
    values += is_minus.view(np.uint8) * np.uint8(0x10)
    return values


def _trailing_bits(text: Bytes, is_end: Flags, is_comma: Flags, count: int, is_crlf: bool) -> Flags | None:
    """Each line's last fields, if each is a lone 0 or 1. All their commas but the first are then unmarked."""
    newlines = is_end.nonzero()[0]
    cuts = newlines[1:] - (is_crlf + 2 * count)
    if (cuts <= newlines[:-1]).any():
        return None
    # Each field with its comma is one 16-bit word, and those of ",0" and ",1" differ in one bit.
    words = _windows(text, 2 * count)[cuts].view("<u2").reshape(-1, count)
    one = int.from_bytes(b",1", "little")
    if ((words | 0x100) != one).any():
        return None
    _windows(is_comma, 2 * count - 1)[cuts + 1] = np.void(2 * count - 1)
    return np.asarray(words == one)


def _windows(values: Bytes | Flags, width: int) -> NDArray[np.void]:
    """An item for each place, made of the bytes from there on."""
    return np.ndarray(len(values) - width + 1, f"V{width}", values, strides=(1,))


def _field_ends(
    text: Bytes, is_end: Flags, is_comma: Flags, fields: int, is_crlf: bool, *, has_tail: bool
) -> Places | None:
    """The place just past each field, a row for each. An extra first row has the line's end before."""
    separators, per_line = (is_end | is_comma).nonzero()[0], fields + has_tail
    newlines = separators[::per_line]
    is_regular = (len(separators) - 1) % per_line == 0 and np.count_nonzero(is_end) == len(newlines)
    if (
        not is_regular
        or not is_end[newlines].all()
        or (is_crlf and (text[newlines[1:] - 1] != _RETURN).any())
    ):
        return None
    ends = np.empty((fields + 1, len(newlines) - 1), np.intp)
    ends[:per_line] = separators[:-1].reshape(-1, per_line).T
    if not has_tail:
        ends[-1] = newlines[1:] - is_crlf
    return ends


def _decoded(digits: Bytes, ends: Places) -> NDArray[np.int64] | None:
    spans = ends[1:] - ends[:-1]
    words = np.ndarray(len(digits) - WORD_BYTES + 1, "<u8", digits, strides=(1,))
    firsts = ends[1:] - WORD_BYTES
    numbers, is_negative = _eight_digits(words, firsts, spans)
    if (widest := spans.max()) > 2 * WORD_BYTES + 1:
        return None
    if widest > WORD_BYTES + 1:
        wide = spans.max(axis=1) > WORD_BYTES + 1
        high, high_negative = _eight_digits(words, firsts[wide] - WORD_BYTES, spans[wide] - WORD_BYTES)
        numbers[wide] += high * 10**WORD_BYTES
        is_negative[wide] |= high_negative
    numbers *= 1 - 2 * is_negative.view(np.int8)
    return numbers


def _eight_digits(
    words: NDArray[np.uint64], firsts: Places, spans: Places
) -> tuple[NDArray[np.int64], Flags]:
    # `take` copies every word first, which pays only where many are wanted.
    own = words.take(firsts) if 8 * firsts.size > len(words) else words[firsts]
    own &= _OWN_BYTES.take(spans, mode="clip")
    is_negative = own & _SIGNS != 0
    own &= _DIGITS
    for lane, bits in ((own.view("<u2"), 8), (own.view("<u4"), 16), (own, 32)):
        lane *= lane.dtype.type(10 ** (bits // 8) << bits | 1)
        lane >>= lane.dtype.type(bits)
    return own.view(np.int64), is_negative
