"""Reads a text file in any usual encoding, or one sheet of a workbook."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BufferedIOBase
from itertools import chain
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, quoted, suggest
from topologies.basics.log import pluralize, warn
from topologies.files.bytes import is_file, plain_name, read_bytes
from topologies.files.workbook import read_sheets

MAX_DEPTH = 30
"""The deepest nesting that is read in YAML, JSON, XML and GML."""
PIECE = 2**21
"""The characters that are read at a time from a file of any size."""

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
_FENCE = re.compile(r"^```\w{0,20} ?$", re.MULTILINE)


@dataclass(frozen=True)
class Text:
    """A file's content, with plain newlines. A sheet of a workbook is CSV."""

    path: Path
    content: str
    sheet: str | None = None

    def location(self, line: int | None = None) -> SourceLocation:
        """The location of this file, or of a line in it."""
        return SourceLocation(str(self.path) if self.sheet is None else f"{self.path}#{self.sheet}", line)

    @property
    def name(self) -> str:
        """The file's name without its suffixes, which is the default name of a network."""
        return plain_name(self.path)

    @property
    def head(self) -> str:
        """The start of the content, which is enough to recognise a format by."""
        return self.content[:65536]

    def is_titled(self, pattern: str) -> bool:
        """Whether this is a sheet whose title contains a regular expression, in any letter case."""
        return re.search(pattern, self.sheet or "", re.IGNORECASE) is not None

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number, which starts at 1."""
        return enumerate(self.content.split("\n"), 1)

    def words(self) -> Iterator[tuple[int, list[str]]]:
        """The number and the words of each line that is neither blank nor a # comment."""
        return ((number, line.split()) for number, line in self.lines() if line.strip()[:1] not in "#")


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """A workbook and one of its sheets, where a path is written as book.xlsx#Sheet."""
    book, mark, sheet = str(path).rpartition("#")
    return (Path(book), sheet) if mark and not is_file(path) and is_file(Path(book)) else (path, None)


def is_file_or_sheet(path: Path) -> bool:
    """Whether a path names a file, or a sheet in one."""
    return is_file(split_sheet(path)[0])


def read_text(path: Path, score: Callable[[Text], int] = lambda _: 0, data: bytes | None = None) -> Text:
    """Read a text file, or a sheet of a workbook (`book.xlsx#Sheet`).

    Where a workbook has several sheets and none is named, the one with the highest `score` is taken. `data` is
    the file's content, if the caller has already read it.
    """
    path, sheet = split_sheet(path)
    location, data = SourceLocation(str(path)), read_bytes(path) if data is None else data
    if data.startswith(b"PK\x03\x04"):
        sheets = {
            name: Text(path, _normalize(content), name)
            for name, content in read_sheets(data, location).items()
        }
        return _choose_sheet(sheets, sheet, score, location)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file. Save it as plain xlsx or CSV.", location)
    if sheet is not None:
        raise InputError(
            f"this is not a workbook, so it has no sheet {quoted(sheet)}. Remove the #.", location
        )
    content = _normalize(_decode(data, location))
    if "\0" in content:
        content = _drop_nuls(content, location)
    if not content or content.isspace():
        raise InputError("the file is empty. Check that it was saved.", location)
    return Text(path, content)


def text_pieces(start: bytes, file: BufferedIOBase) -> Iterator[str]:
    """The text of a file that is too large for `read_text`, whose `start` was read already. It has plain newlines."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), "utf-8")
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    first = (start[at : at + PIECE] for at in range(0, len(start), PIECE))
    for data in chain(first, iter(partial(file.read, PIECE), b"")):
        piece = decoder.decode(data)
        yield piece.replace("\r", "") if "\r" in piece else piece


def read_if_any(path: Path | None) -> Text | None:
    """Read a file that may be absent or blank, as many of a lab's are."""
    if path is None or not is_file(path) or not (data := read_bytes(path)).strip():
        return None
    return read_text(path, data=data)


def _normalize(content: str) -> str:
    content = content.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    if "\r" in content:
        # Telnet sends a bare carriage return with a NUL behind it.
        content = (
            content.replace("\r\0", "\r").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        )
    # Text copied from a chat or a wiki keeps its Markdown fences.
    content = _FENCE.sub("", content) if "`" in content else content
    return unicodedata.normalize("NFC", content)


def _drop_nuls(content: str, location: SourceLocation) -> str:
    """A serial console leaves a NUL here and there. Many, or a run of them, mean binary data or a damaged file."""
    count = content.count("\0")
    if "\0" * 8 in content or count * 20 > len(content):
        raise InputError("this is not a text file. Save it as CSV or YAML, in UTF-8.", location)
    warn(f"{location}: dropped {pluralize(count, 'NUL character')}.")
    return content.replace("\0", "")


def _choose_sheet(
    sheets: dict[str, Text], name: str | None, score: Callable[[Text], int], location: SourceLocation
) -> Text:
    if name is not None:
        named = next((text for known, text in sheets.items() if known.casefold() == name.casefold()), None)
        if named is None:
            raise InputError(f"no sheet {quoted(name)} holds anything. {suggest(name, sheets)}", location)
        return named
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    scores = {name: score(text) for name, text in sheets.items()}
    highest = max(scores.values())
    best, *equals = (name for name in sheets if scores[name] == highest)
    if equals:
        raise InputError(
            f"the sheets {', '.join(map(quoted, [best, *equals][:12]))} fit equally well. "
            f"Name one, as in {quoted(f'{Path(location.file).name}#{best}')}.",
            location,
        )
    warn(f"{location}: read the sheet {quoted(best)}. For another, write FILE#SHEET.")
    return sheets[best]


def _decode(data: bytes, location: SourceLocation) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) * 4 > len(data[:400]):
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if re.match(rb"""<\?xml[^>]*encoding=["'](iso-8859-1|windows-1252)["']""", data[:200], re.IGNORECASE):
            return data.decode("cp1252", errors="replace")
        lenient = data.decode("utf-8", errors="replace")[:100_000]
        if not encoding and sum(c > "\x7f" for c in lenient) > 2 * lenient.count("\ufffd") > 0:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                "this file looks like UTF-8, but has a stray byte here. Retype the line, or save the file as UTF-8.",
                SourceLocation(location.file, line),
            ) from None
        code_page = None if encoding or b"\0" in data else _code_page(data)
    if code_page is None:
        raise InputError("this is not text in a known encoding. Save it as UTF-8.", location)
    warn(f"{location} is not UTF-8; read as {code_page}. If names look wrong, save it as UTF-8.")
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
    return next((guess.encoding for guess in guesses if not re.search("[\uff61-\uff9f]", str(guess))), None)
