"""Small made-up PSS/E and CIM models."""

from locator.grid.importing import ModelOptions, read_model

# At 100 kV and 100 MVA, one per unit is 100 ohm.
BUSES = ["1,'ALDER',100,1", "2,'BIRCH',100,1", "3,'CEDAR',100,1"]


def branch(i, j, circuit=1, r=0.02, x=0.16, b=0.012, length=40, status=1, version=33, name=""):
    ratings = "0,0,0" if version == 33 else f"'{name}'," + ",".join("0" * 12)
    return f"{i},{j},'{circuit}',{r},{x},{b},{ratings},0,0,0,0,{status},1,{length}"


def _sections(*sections):
    return "".join("".join(f"{line}\n" for line in lines) + "0 / end\n" for lines in sections)


def raw(buses=BUSES, generators=(), branches=None, transformers=(), groups=(), version=33, tail=""):
    branches = (
        [branch(1, 2, version=version), branch(2, 3, version=version)] if branches is None else branches
    )
    new = version > 33
    sections = [["GENERAL, THRSHZ=0.0001"]] * new + [buses, [], [], generators, branches] + [[]] * new
    body = _sections(*sections, transformers, [], [], [], [], [], groups)
    return f"0, 100.0, {version}, 0, 0, 50.0 / made up\nTitle, with 'a quote\n\n{body}{tail}Q\n"


def seq(
    generators=(), branches=("1,2,'1',0.1,0.5,0.007", "2,3,'1',0.1,0.5,0.007"), mutuals=(), transformers=()
):
    return "0, 33\n" + _sections(generators, [], branches, mutuals, transformers) + "Q\n"


def psse(raw_text, seq_text=None, unit="km"):
    files = {"case.raw": raw_text.encode()} | ({"case.seq": seq_text.encode()} if seq_text else {})
    return read_model(files, ModelOptions(unit))


def lattice(count):
    """A ring of buses, each with a generator, and a chord from every other. Gives RAW and SEQ."""
    buses = [f"{n},'BUS {n}',100,1" for n in range(1, count + 1)]
    pairs = [(n, n % count + 1) for n in range(1, count + 1)] + [(n, n + 5) for n in range(1, count - 5, 2)]
    generators = [f"{n},'1',0,0,0,0,1,0,100,0,0.2" for n in range(1, count + 1)]
    mutuals = [f"{n},{n + 1},'1',{n},{n + 5},'1',0.02,0.1,0,0.5,0,0.5" for n in range(1, count - 5, 4)]
    return (
        raw(buses, generators, [branch(*pair) for pair in pairs]),
        seq(branches=[f"{i},{j},'1',0.1,0.5,0.007" for i, j in pairs], mutuals=mutuals),
    )


def thing(kind, identity, about=False, **values):
    """A value that starts with # is a reference."""
    inner = "".join(
        f'<cim:X.{key} rdf:resource="#_{value[1:]}"/>'
        if str(value).startswith("#")
        else f"<cim:X.{key}>{value}</cim:X.{key}>"
        for key, value in values.items()
    )
    own = f'rdf:about="#_{identity}"' if about else f'rdf:ID="_{identity}"'
    return f"<cim:{kind} {own}>{inner}</cim:{kind}>\n"


def wired(kind, identity, *nodes, **values):
    terminals = (
        thing(
            "Terminal",
            f"{identity}{n}",
            ConductingEquipment=f"#{identity}",
            ConnectivityNode=f"#{node}",
            sequenceNumber=n,
        )
        for n, node in enumerate(nodes, 1)
    )
    return thing(kind, identity, name=identity, **values) + "".join(terminals)


def site(name, *nodes):
    return (
        thing("Substation", f"{name}-site", name=name)
        + thing("VoltageLevel", f"{name}-level", Substation=f"#{name}-site", BaseVoltage="#kv")
        + "".join(
            thing("ConnectivityNode", node, ConnectivityNodeContainer=f"#{name}-level") for node in nodes
        )
    )


def cim(*things, version=3, base=True):
    schema = "CIM100#" if version == 3 else "2013/CIM-schema-cim16#"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<rdf:RDF xmlns:cim="http://iec.ch/TC57/{schema}" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
        f"{thing('BaseVoltage', 'kv', nominalVoltage=110) * base}{''.join(things)}</rdf:RDF>\n"
    ).encode()
