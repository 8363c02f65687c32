"""Reads a text file, however it was saved."""

import codecs
import gzip
import os
import re
import unicodedata
import zlib
from dataclasses import dataclass
from pathlib import Path

from topologies.errors import InputError, Place, suggest
from topologies.notes import note

MAX_BYTES = 64 * 2**20

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]


@dataclass(frozen=True)
class Text:
    """A file's content, with plain newlines."""

    path: Path
    content: str

    def place(self, line: int | None = None) -> Place:
        return Place(str(self.path), line)

    @property
    def head(self) -> str:
        """Enough of the start to recognise a format by."""
        return self.content[:65536]


def is_file(path: Path) -> bool:
    """Whether there is something to read at a path. Pipes count; a name too long for a path does not."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112


def read_text(path: Path) -> Text:
    place = Place(str(path))
    content = _decode(_read_bytes(path, place), place)
    content = content.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in content:
        raise InputError("this is not a text file. Save it as CSV or YAML, in UTF-8.", place)
    if not content.strip():
        raise InputError("the file is empty. Check that it was saved.", place)
    return Text(path, unicodedata.normalize("NFC", content))


def _read_bytes(path: Path, place: Place) -> bytes:
    try:
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = gzip.GzipFile(fileobj=file).read(MAX_BYTES + 1) if packed else file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        cure = suggest(path.name, [file.name for file in path.parent.glob("*")])
        cure = cure if cure.endswith("?") else "Check the path."
        raise InputError(f"no such file. {cure}", place) from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short. Copy the file again.", place) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {reason}. Name a file that you may read.", place) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is past the limit of {MAX_BYTES >> 20} MB. Split it.", place)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a spreadsheet or an archive. Save the sheet as CSV.", place)
    return data


def _decode(data: bytes, place: Place) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) * 4 > len(data[:400]):
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        lenient = data.decode("utf-8", errors="replace")
        if (
            not encoding
            and sum(c > "\x7f" for c in lenient[:100_000]) > 2 * lenient[:100_000].count("\ufffd") > 0
        ):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                "this UTF-8 file has a stray byte here. Retype the line.", Place(place.file, line)
            ) from None
        code_page = None if encoding or b"\0" in data else _code_page(data)
    if code_page is None:
        raise InputError("this is not text in a known encoding. Save it as UTF-8.", place)
    note(f"{place} is not UTF-8; read as {code_page}. If names look wrong, save it as UTF-8.")
    return data.decode(code_page, errors="replace")


def _code_page(data: bytes) -> str | None:
    # Western text has its few accents between ASCII letters. That tells more than statistics can
    # in a file of a few names.
    high = [byte > 127 for byte in data[:100_000]]
    in_runs = sum(all(three) for three in zip(high, high[1:], high[2:], strict=False))
    if in_runs * 10 <= sum(high) and "\ufffd" not in data.decode("cp1252", errors="replace"):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Almost any bytes are half-width katakana in cp932, and nobody names a router in those.
    guesses = from_bytes(data, cp_isolation=_CODE_PAGES)
    return next((it.encoding for it in guesses if not re.search("[\uff61-\uff9f]", str(it))), None)
