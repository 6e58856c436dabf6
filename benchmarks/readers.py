"""The COMTRADE reader beside the `comtrade` package, and how its time and memory grow with the samples.

Times are the processor's. Every channel is decoded, though locating a fault needs only six. The records are
made up, with 12 analog and 32 digital channels. Give folders to time the real records in them as well.

The allocator reuses a small record's memory, and asks the system afresh for a large one's, which on a virtual
machine can cost more than the reading. So growth is also timed in a process where glibc keeps all its memory.
"""

import argparse
import multiprocessing
import os
import tempfile
import time
import timeit
import tracemalloc
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

import comtrade
import numpy as np

from locator.records import read_record
from locator.records.comtrade.binary_data import row_type

ANALOG, DIGITAL = 12, 32
SAMPLES = 100_000
PERIOD = 4_000
REAL_RUNS = 7
TIMES_FASTER = {"BINARY": 10, "BINARY32": 10, "FLOAT32": 10, "ASCII": 4, "ASCII aligned": 4}
LARGEST_GROWTH = {"binary": 11, "ASCII": 13}
LARGEST_MEMORY_RATIO = 3


def write_record(folder: Path, kind: str, samples: int) -> Path:
    data_type = kind.split()[0]
    numbers = np.arange(samples)
    stamps = np.rint(numbers / 3840e-6).astype(int)
    analog = np.rint(30_000 * np.sin(numbers[:PERIOD, None] * 0.098 + np.arange(ANALOG))).astype(int)
    digital = (numbers[:PERIOD, None] // 10 >> np.arange(DIGITAL) % 8) & 1
    lines = ["Station,Recorder,2013", f"{ANALOG + DIGITAL},{ANALOG}A,{DIGITAL}D"]
    lines += [f"{n},I{n},,,A,0.25,0,0,-32767,32767,1,1,P" for n in range(1, ANALOG + 1)]
    lines += [f"{n},D{n},,,0" for n in range(1, DIGITAL + 1)]
    lines += ["60", "1", f"3840,{samples}", *["04/03/2021,05:06:07.000000"] * 2, data_type, "1", "0,0", "0,0"]
    path = folder / f"{kind}-{samples}.cfg"
    path.write_text("\n".join(lines))
    if data_type == "ASCII":
        counter, value = ("010d", "06d") if "aligned" in kind else ("d", "d")
        pairs = zip(analog.tolist(), digital.tolist(), strict=True)
        tails = [",".join([*(format(x, value) for x in values), *map(str, bits)]) for values, bits in pairs]
        with path.with_suffix(".dat").open("w", newline="\r\n") as file:
            for n, stamp in enumerate(stamps.tolist()):
                file.write(f"{n + 1:{counter}},{stamp:{counter}},{tails[n % PERIOD]}\n")
    else:
        rows = np.zeros(samples, row_type(data_type, ANALOG, DIGITAL))
        rows["number"], rows["stamp"], rows["analog"] = numbers + 1, stamps, analog[numbers % PERIOD]
        rows["digital"] = np.packbits(digital, axis=1, bitorder="little")[numbers % PERIOD]
        rows.tofile(path.with_suffix(".dat"))
    return path


def decode_all(path: Path) -> list[np.ndarray]:
    record = read_record(path)
    return [record.time, *(c.values for c in record.analog), *(c.values for c in record.digital)]


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The fastest run, which others on the machine disturbed least."""
    return min(timeit.repeat(work, timer=time.process_time, repeat=runs, number=1))


def _growth(small: Path, large: Path) -> float:
    return seconds(partial(decode_all, large)) / seconds(partial(decode_all, small))


def growth_in_kept_memory(small: Path, large: Path) -> float:
    with (
        mock.patch.dict(os.environ, MALLOC_MMAP_MAX_="0", MALLOC_TRIM_THRESHOLD_=str(2**40)),
        multiprocessing.get_context("spawn").Pool(1) as pool,
    ):
        return pool.apply(_growth, (small, large))


def memory(path: Path) -> tuple[int, int]:
    """The peak while reading, and the size of the decoded arrays."""
    tracemalloc.start()
    decoded = sum(array.nbytes for array in decode_all(path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, decoded


def theirs_s(path: Path, runs: int = 1) -> float:
    return seconds(partial(comtrade.load, str(path), encoding="latin-1"), runs)


def made_up_records(folder: Path) -> bool:
    print(f"{SAMPLES:,} samples, and ten times as many")
    headings = f"{'ours ms':>9}{'theirs ms':>11}{'faster':>8}{'time x':>8}{'memory x':>10}{'peak/arrays':>13}"
    print(f"{'':14}{headings}{'time x, kept':>15}")
    all_met = True
    for kind, target in TIMES_FASTER.items():
        small, large = (write_record(folder, kind, samples) for samples in (SAMPLES, 10 * SAMPLES))
        ours, theirs = seconds(partial(decode_all, small)), theirs_s(small)
        (small_peak, small_size), (large_peak, large_size) = memory(small), memory(large)
        growth = _growth(small, large), large_peak / small_peak
        peak_ratio = max(small_peak / small_size, large_peak / large_size)
        kept = growth_in_kept_memory(small, large)
        most = LARGEST_GROWTH["ASCII" if "ASCII" in kind else "binary"]
        met = theirs / ours >= target and max(growth) <= most and peak_ratio < LARGEST_MEMORY_RATIO
        all_met &= met
        figures = (
            f"{ours * 1e3:9.1f}{theirs * 1e3:11.1f}{theirs / ours:8.1f}{growth[0]:8.1f}{growth[1]:10.1f}"
        )
        print(f"{kind:14}{figures}{peak_ratio:13.2f}{kept:15.1f}{'' if met else '  MISSED'}")
    return all_met


def real_records(folders: list[Path], scratch: Path) -> None:
    archives = [p for folder in folders for p in folder.rglob("*") if p.is_file() and zipfile.is_zipfile(p)]
    for number, archive in enumerate(archives):
        zipfile.ZipFile(archive).extractall(scratch / str(number))
    paths = [p for folder in (*folders, scratch) for p in folder.rglob("*") if p.suffix.lower() == ".cfg"]
    times: dict[str, list[tuple[float, float]]] = {"ASCII": [], "binary": []}
    for path in paths:
        try:
            pair = seconds(partial(decode_all, path), REAL_RUNS), theirs_s(path, REAL_RUNS)
        except Exception as error:
            print(f"left out {path.name}: {error}")
        else:
            times["ASCII" if "ASCII" in read_record(path).format else "binary"].append(pair)
    for kind, pairs in times.items():
        if pairs:
            ours, theirs = np.array(pairs).T
            ratios = theirs / ours
            print(
                f"{len(pairs)} real {kind} records: {theirs.sum() / ours.sum():.1f} times faster in all, "
                f"{np.median(ratios):.1f} at the median, {ratios.min():.1f} at the least"
            )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    folders = parser.parse_args().folders
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as made_up, tempfile.TemporaryDirectory() as unpacked:
        all_met = made_up_records(Path(made_up))
        real_records(folders, Path(unpacked))
    return 0 if all_met else 1


if __name__ == "__main__":
    raise SystemExit(main())
