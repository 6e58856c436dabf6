"""The files of one network model, told apart by their content."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from locator.errors import InputError
from locator.grid.importing.assembling import assemble
from locator.grid.importing.cim import read_cim
from locator.grid.importing.cim_text import CimModel, looks_like_cim
from locator.grid.importing.outcome import GridImport, ModelOptions, Remark
from locator.grid.importing.psse import read_psse
from locator.grid.importing.psse_text import PsseText, header_of
from locator.grid.model import Grid
from locator.line.json_text import looks_like_json, parse_json
from locator.records.archives import Allowance, looks_like_zip, unpack
from locator.records.limits import MEGABYTE, check_bytes

MAX_MODEL_BYTES = 256 * MEGABYTE
ARCHIVE_DEPTH = 2
UNKNOWN = "is not a grid file, a PSS/E RAW or SEQ file, or a CIM model in RDF/XML"


def kind_of(data: bytes) -> str:
    """`json`, `cim`, `raw` or `seq`, and empty for anything else."""
    if looks_like_json(data):
        return "json"
    if looks_like_cim(data):
        return "cim"
    header = header_of(data)
    # A RAW file's first line has its base MVA where a SEQ file's has its version, and goes on.
    is_sequence = len(header) == 1 or (len(header) == 2 and header[1].isdecimal() and int(header[1][:3]) < 50)
    return "seq" if is_sequence else "raw" if header else ""


def read_model(files: Mapping[str, bytes], options: ModelOptions | None = None) -> GridImport:
    """A grid file, a RAW file with its SEQ, or the profiles of a CGMES model, by name or in ZIPs."""
    by_kind: dict[str, dict[str, bytes]] = {kind: {} for kind in ("json", "raw", "seq", "cim", "")}
    size = 0
    for name, data in _unpacked(files, Allowance(), ARCHIVE_DEPTH):
        size += len(data)
        try:
            check_bytes(size, MAX_MODEL_BYTES, "the model")
        except InputError as error:
            raise error.in_file(name) from None
        if not data.strip():
            raise InputError("is empty", file=name)
        by_kind[kind_of(data)][name] = data
    models = [*by_kind["json"], *by_kind["raw"], *list(by_kind["cim"])[:1]]
    if not models and by_kind["seq"]:
        raise InputError("is sequence data; give its RAW file with it", file=next(iter(by_kind["seq"])))
    if not models:
        raise InputError(UNKNOWN, file=next(iter(by_kind[""] or files), None))
    if extra := models[1:] or list(by_kind["seq"])[bool(by_kind["raw"]) :]:
        raise InputError(f"is of another model than {models[0]}; import one at a time", file=extra[0])
    try:
        found = _read(by_kind, options or ModelOptions())
    except InputError as error:
        raise error.in_file(models[0]) from None
    others = [Remark("left out", "files of no known format", list(by_kind[""]))] if by_kind[""] else []
    return replace(found, remarks=[*others, *found.remarks])


def _unpacked(files: Mapping[str, bytes], allowance: Allowance, depth: int) -> Iterator[tuple[str, bytes]]:
    for name, data in files.items():
        if not (depth and looks_like_zip(data)):
            yield name, data
            continue
        try:
            for inner, content in unpack(data, allowance, lambda _: True):
                if isinstance(content, InputError):
                    raise content.in_file(f"{name}/{inner}")
                yield from _unpacked({f"{name}/{inner}": content}, allowance, depth - 1)
        except InputError as error:
            raise error.in_file(name) from None


def _read(by_kind: Mapping[str, Mapping[str, bytes]], options: ModelOptions) -> GridImport:
    for data in by_kind["json"].values():
        document = parse_json(data)
        if isinstance(document, dict) and "network" in document and "lines" not in document:
            raise InputError("is PSS/E's RAWX, which has no zero sequence; export RAW and SEQ instead")
        return GridImport(Grid.from_dict(document))
    for name, data in by_kind["raw"].items():
        sequence = next((PsseText(each, file) for file, each in by_kind["seq"].items()), None)
        return assemble(read_psse(PsseText(data, name), sequence, options))
    model = CimModel()
    for name, data in by_kind["cim"].items():
        model.read(data, name)
    return assemble(read_cim(model, options))
