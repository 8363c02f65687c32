"""A damaged or oversized file gives either a result or an InputError, and never a traceback."""

import gzip
import io
import random
import zipfile

import numpy as np
import pytest

import igplab
from igplab import InputError
from tests import examples, samples

NETWORK = examples.network_of(["AB", "BC"])
FRAGMENTS = [
    *(mark.encode() for mark in '{}[]()<>:,-"\n\t&*#0 /\b'),
    b"",
    b"e999",
    b"9" * 30,
    b"\xff",
    "²".encode(),
]
DEMANDS = samples.SERIES | {
    "totem": samples.TOTEM_MATRIX,
    "sndlib": samples.SNDLIB,
    "xml": samples.SNDLIB_XML,
}


def mutations(data, count):
    rng = random.Random(len(data))
    for _ in range(count):
        at, lines = rng.randrange(len(data)), data.split(b"\n")
        line = rng.randrange(len(lines))
        yield rng.choice(
            [
                data[:at],
                data[:at] + rng.choice(FRAGMENTS) + data[at + rng.randrange(4) :],
                data[:at] + rng.choice(FRAGMENTS) + data[at + rng.randrange(12) :],
                b"\n".join([*lines[:line], *rng.choices(lines, k=rng.randrange(3)), *lines[line + 1 :]]),
            ]
        )


def refusals(file, read, count=250):
    refused = 0
    for damaged in mutations(file.read_bytes(), count):
        # Overwriting a file makes ext4 flush it, which takes longer than reading it does.
        file.unlink()
        file.write_bytes(damaged)
        try:
            read(file)
        except InputError as error:
            assert file.parent.name in str(error)  # noqa: PT017
            refused += 1
    return refused


def read_network(file):
    return igplab.read_network(file, capacity="1G")


@pytest.mark.parametrize("name", samples.NETWORKS)
def test_a_damaged_network(write, name):
    assert 0 < refusals(write("n.txt", samples.NETWORKS[name]), read_network) < 250


@pytest.mark.parametrize(
    "file", ["n.yaml", "n.csv", "n.graphml", "n.clab.yml", "n-configs/10-0-0-1/frr.conf"]
)
def test_a_damaged_file_of_our_own(write, tmp_path, file):
    main = tmp_path / ("n.clab.yml" if "/" in file else file)
    igplab.write_network(main, read_network(write("log.txt", samples.ios())))
    assert 0 < refusals(tmp_path / file, lambda _: read_network(main), 150) < 150


def test_a_damaged_workbook(write, tmp_path):
    igplab.write_network(book := tmp_path / "n.xlsx", NETWORK)
    with zipfile.ZipFile(book) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert refusals(book, read_network, 50) > 0

    def read_with(sheet):
        with zipfile.ZipFile(book, "w") as archive:
            for name, data in (parts | {"xl/worksheets/sheet1.xml": sheet.read_bytes()}).items():
                archive.writestr(name, data)
        read_network(book)

    assert 0 < refusals(write("sheet.xml", parts["xl/worksheets/sheet1.xml"]), read_with, 100) < 100


@pytest.mark.parametrize("name", [*DEMANDS, "npy"])
def test_damaged_demands(write, name):
    np.save(array := io.BytesIO(), np.array([samples.MATRIX] * 2))
    file = write("d.txt", DEMANDS.get(name, array.getvalue()))
    assert 0 < refusals(file, lambda damaged: igplab.read_series(damaged, NETWORK)) < 250


def packed_workbook():
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (65 << 20))
    return out.getvalue()


def aliases():
    levels = [f"a{level}: &a{level} [{f'*a{level - 1},' * 10}]" for level in range(1, 12)]
    return "\n".join(["links: []", "a0: &a0 [x]", *levels])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gzip.compress(b" " * (65 << 20), 1), "limit of 64 MB, unpacked"),
        (packed_workbook, "limit of 64 MB, unpacked"),
        (aliases, "1,000,000 values, aliases included"),
        (lambda: "<graphml>" + "<a>" * 100_000, "limit of 30 levels"),
        (lambda: "graph [" + " a [" * 100_000, "limit of 30 levels"),
        (lambda: '{"nodes": ' + "[" * 100_000, "limit of 30 levels"),
        (lambda: '<!DOCTYPE g [<!ENTITY e "text">]>\n<graphml>&e;</graphml>', "entities"),
        (lambda: "".join(f"a{n} b{n} 1\n" for n in range(3000)), "limit of 4,000 routers"),
    ],
    ids=["gzip", "xlsx", "aliases", "xml", "gml", "json", "entities", "routers"],
)
def test_input_past_a_limit_is_refused(write, make, message):
    with pytest.raises(InputError, match=message):
        read_network(write("n.txt", make()))


def test_an_external_entity_is_not_fetched(write):
    secret = write("secret.txt", "hidden")
    declared = f'<!DOCTYPE graphml [<!ENTITY e SYSTEM "{secret.as_uri()}">]>\n<graphml'
    with pytest.raises(InputError, match="entities"):
        read_network(
            write("n.graphml", samples.GRAPHML.replace("<graphml", declared).replace(">A<", ">&e;<"))
        )
