"""The rows of a text file or workbook, before anything is known of their meaning."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator

from propjax.files.text import Source, decode, one_line
from propjax.model.errors import InputError

MAX_ROWS = 20_000
MAX_COLUMNS = 256
_MAX_LINE = 10_000
_MAX_UNPACKED = 20_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_QUOTED = re.compile(r'(?m)(?:^|(?<=[,;\t]))"(?![,;\t\n])(?:[^"]|""){0,2000}+"(?=[,;\t]|$)')
SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)

Line = tuple[int, str]  # its number, and its text
Row = tuple[int, list[str]]  # its line's number, and its cells


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def sheets(content: bytes, source: Source) -> Iterator[tuple[str, list[Line]]]:
    """Each sheet's name and its lines that are not blank. A workbook's cells are joined by tabs."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{source}: is an old or protected Excel file. Save it as .xlsx or .csv.")
    texts = _workbook(content, source) if is_workbook(content) else {"": decode(content, source)}
    for name, text in texts.items():
        # A cell in quotes may run over several lines, which are then one row.
        rows = _QUOTED.sub(lambda cell: cell[0].replace("\n", "\0"), text).split("\n", 3 * MAX_ROWS)
        starts = itertools.accumulate((1 + row.count("\0") for row in rows), initial=1)
        numbered = zip(starts, (row.replace("\0", " ") for row in rows), strict=False)
        lines = [(number, line) for number, line in numbered if line.strip(' \t;,|"\xa0')]
        if len(lines) > MAX_ROWS + 100 or (lines and "\n" in lines[-1][1]):
            raise too_many_rows(source)
        for number, line in lines:
            if len(line) > _MAX_LINE:
                raise InputError(
                    f"{source}: line {number} is over {_MAX_LINE} characters long. Is it a table?"
                )
        yield name, lines


def too_many_rows(source: Source) -> InputError:
    return InputError(f"{source}: has more rows than the limit of {MAX_ROWS}. Thin the table out.")


def split(line: str, separator: str) -> list[str]:
    """A line's cells, trimmed."""
    if separator == SPACES:
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]{0,200}"|\S+', line)]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\u200b\ufeff") for cell in cells[:MAX_COLUMNS]]


def _workbook(content: bytes, source: Source) -> dict[str, str]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise InputError(f"{source}: unpacks to more than the limit of 20 MB. Keep only the table.")
            # Counting rows here is far quicker than parsing them.
            if any(
                archive.read(member).count(b"</c></row>") > MAX_ROWS + 100 for member in archive.infolist()
            ):
                raise too_many_rows(source)
        with warnings.catch_warnings(action="ignore"):  # about styles and the like, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            texts = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                lines = []
                for row in sheet.iter_rows(values_only=True, max_row=MAX_ROWS + 101):
                    cells = (" ".join(str(c).split()) if c is not None else "" for c in row[:MAX_COLUMNS])
                    lines.append("\t".join(cells))
                texts[sheet.title] = "\n".join(lines).rstrip()
                if lines[MAX_ROWS + 100 :] and lines[-1].strip():
                    raise too_many_rows(source)
            return texts
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, the XML parser or openpyxl, in any way
        reason = one_line(str(error)[:100])
        raise InputError(
            f"{source}: is not a readable workbook ({reason}). Save it as .xlsx or .csv."
        ) from None
