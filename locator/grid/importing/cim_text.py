"""The objects of CIM files in RDF/XML. One object can be described in several files, or profiles."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.parsers import expat

from locator.errors import InputError, excerpt
from locator.text import decode_text, finite_number

MAX_OBJECTS = 3_000_000

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_DECLARATION = re.compile(r"^\s*<\?xml[^>]*\?>")


def looks_like_cim(head: bytes) -> bool:
    text = decode_text(head[:8000])
    return text.lstrip().startswith("<") and _RDF in text and "iec.ch/TC57" in text


def _identity(reference: str) -> str:
    return reference.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")


@dataclass(eq=False, slots=True)
class Thing:
    """A CIM object. Its properties go by their own names, without their class's."""

    id: str
    kind: str
    file: str
    line_number: int
    values: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.values.get("name") or self.id

    def error(self, cause: str) -> InputError:
        place = f"line {self.line_number}, {self.kind} {excerpt(self.name)}"
        return InputError(cause, file=self.file, place=place)

    def number(self, key: str, default: float | None = 0.0) -> float:
        """With no default, it is required."""
        if not (text := self.values.get(key)):
            if default is None:
                raise self.error(f"{key} is missing")
            return default
        value = finite_number(text)
        if value is None or abs(value) > 1e12:
            raise self.error(f"{key} must be a number, and is {excerpt(text)}")
        return value if abs(value) > 1e-30 else 0.0

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real), self.number(imaginary))

    def flag(self, key: str, default: bool = False) -> bool:
        return self.values[key].lower() in ("true", "1") if key in self.values else default


class CimModel:
    def __init__(self) -> None:
        self.things: dict[str, Thing] = {}
        self.is_version_3 = False
        self._kinds: dict[str, list[Thing]] = defaultdict(list)

    def all(self, *kinds: str) -> list[Thing]:
        return [thing for kind in kinds for thing in self._kinds[kind]]

    def follow(self, thing: Thing | None, *keys: str) -> Thing | None:
        """The object that a chain of references leads to, if the files hold it."""
        for key in keys:
            thing = thing and self.things.get(thing.values.get(key, ""))
        return thing

    def grouped(self, kind: str, key: str, order: str) -> dict[str, list[Thing]]:
        """The objects of a kind, by the ID that they refer to."""
        groups = defaultdict(list)
        for thing in sorted(self.all(kind), key=lambda each: each.number(order)):
            groups[thing.values.get(key, "")].append(thing)
        return groups

    def read(self, data: bytes, file: str) -> None:
        text = _DECLARATION.sub("", decode_text(data)).rstrip("\x1a\0")
        self.is_version_3 |= "iec.ch/TC57/CIM100" in text[:8000]
        reader = _Reader(self, file)
        try:
            reader.parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = f"the XML is cut off or damaged: {expat.ErrorString(error.code)}"
            raise InputError(cause, file=file, place=f"line {error.lineno}") from None

    def described(self, thing: Thing, is_definition: bool) -> Thing:
        """The one object of this ID. Another profile may name it by a more general class."""
        known = self.things.setdefault(thing.id, thing)
        if len(self.things) > MAX_OBJECTS:
            raise thing.error(f"the model has more than {MAX_OBJECTS:,} objects")
        if known is thing:
            self._kinds[thing.kind].append(thing)
        elif is_definition and known.file == thing.file:
            raise thing.error(f"its ID is used in line {known.line_number} already")
        elif is_definition:
            known.file, known.line_number = thing.file, thing.line_number
            if known.kind != thing.kind:
                known.kind = thing.kind
                self._kinds[thing.kind].append(known)
        return known


class _Reader:
    """CIM's XML is flat: objects under the root, and properties under them. So no tree is built."""

    def __init__(self, model: CimModel, file: str) -> None:
        self.model, self.file = model, file
        self.depth, self.key, self.text = 0, "", ""
        self.thing: Thing | None = None
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype

    def _refuse(self, cause: str) -> InputError:
        return InputError(cause, file=self.file, place=f"line {self.parser.CurrentLineNumber}")

    def _refuse_doctype(self, *_: object) -> None:
        raise self._refuse("it has a DOCTYPE, which CIM files don't; entities are not expanded")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        name = tag.rpartition(" ")[2]
        if self.depth == 2:
            if name == "DifferenceModel":
                raise self._refuse("this holds changes to another model; export the whole model")
            own = attributes.get(f"{_RDF} ID")
            identity = _identity(own or attributes.get(f"{_RDF} about", ""))
            thing = Thing(identity, name, self.file, self.parser.CurrentLineNumber)
            self.thing = self.model.described(thing, bool(own)) if identity else None
        elif self.depth == 3:
            self.key, self.text = name.rpartition(".")[2], _identity(attributes.get(f"{_RDF} resource", ""))

    def _characters(self, text: str) -> None:
        if self.depth == 3:
            self.text += text

    def _end(self, tag: str) -> None:
        if self.depth == 3 and self.thing:
            self.thing.values[self.key] = self.text.strip()
        self.depth -= 1
