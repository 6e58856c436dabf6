"""How much input is accepted. Each limit is checked before the memory is taken."""

from locator.errors import InputError

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 512 * MEGABYTE
MAX_UNPACKED_BYTES = 1024 * MEGABYTE
MAX_ARCHIVE_ENTRIES = 5_000
MAX_ARCHIVE_DEPTH = 3
MAX_HEADER_BYTES = 8 * MEGABYTE
MAX_REPORT_BYTES = 32 * MEGABYTE
MAX_REPORTS = 1_000
MAX_ANALOG_CHANNELS = 2_000
MAX_DIGITAL_CHANNELS = 10_000
MAX_SAMPLE_RATES = 10_000
MAX_SAMPLES = 20_000_000
MAX_DURATION_S = 366 * 86_400
MAX_VALUES = 120_000_000
# Nothing measured is this large, and the squares of what is smaller are still finite.
LARGEST_VALUE = 1e60


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"{what} is {size / MEGABYTE:,.0f} MB; the limit is {limit // MEGABYTE:,} MB")


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"it has {count:,} {what}; the limit is {limit:,}")


def check_shape(samples: int, analog: int, digital: int = 0) -> None:
    """Refuse a record too large to hold. A digital sample takes an eighth of an analog one's room."""
    check_count(analog, MAX_ANALOG_CHANNELS, "analog channels")
    check_count(digital, MAX_DIGITAL_CHANNELS, "digital channels")
    check_count(samples, MAX_SAMPLES, "samples")
    check_count(samples * (analog + digital // 8), MAX_VALUES, "values (samples times channels)")
