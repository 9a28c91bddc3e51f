"""From the bytes of a file to lines of plain text."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from rtframe import StudyError

MAX_FILE_BYTES = 50_000_000
UNREADABLE = "\ufffd"

_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"Rar!")
# Direction marks, zero-width spaces and the end-of-file mark of DOS show nothing.
_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff\x1a"
_NON_JOINER = "\u200c"  # Part of many Persian words.
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
# Hard spaces; minus signs and dashes; the Arabic decimal mark, comma and semicolon.
_PLAIN = _FULL_WIDTH | str.maketrans(
    "\u00a0\u2009\u202f\u3000\u2212\u2013\u2010\u2011\u066b\u060c\u061b", "    ----.,;", _INVISIBLE
)
# Letters differ from one code page to the next, and are not guessed. The hard space and the "squared" of a unit do not.
_ANY_CODE_PAGE = {byte: UNREADABLE for byte in range(128, 256) if byte not in (0xA0, 0xB2)}


def read_lines(path: Path) -> list[str]:
    """The last line is empty if the file ends with a line end."""
    text = plain(read_text(path))
    if not text.strip():
        raise StudyError("the file is empty; copy or download it again")
    return split_lines(text)


def read_text(path: Path) -> str:
    """With its letters, digits and dashes as they are written, which the name of a file needs."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise StudyError(f"cannot read this record ({error.strerror}); check the path") from None
    except ValueError:
        raise StudyError("the name of this record holds a null character; write a path with /") from None
    if content.startswith(_ARCHIVES):
        raise StudyError("this is a workbook or an archive, not text; unpack it, or save the sheet as CSV")
    if len(content) > MAX_FILE_BYTES:
        raise StudyError(f"a record file may hold at most {MAX_FILE_BYTES // 1_000_000} MB; keep only the part in use")
    return re.sub(f"[{_INVISIBLE.replace(_NON_JOINER, '')}]", "", _decode(content))


def plain(text: str) -> str:
    """With ASCII digits, signs and spaces."""
    text = text.translate(_PLAIN)
    return text if text.isascii() else re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), text)


def split_lines(text: str) -> list[str]:
    # A file that was converted for Windows twice ends its lines with CR CR LF.
    return re.split(r"\r{0,2}\n|[\r\x85\u2028]", text)


def head(lines: Sequence[str]) -> list[str]:
    """As much of the file as a header can fill."""
    return [line[:300] for line in lines[:200]]


def quoted(text: str) -> str:
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def fault(index: int, message: str) -> StudyError:
    """An error at `lines[index]`."""
    return StudyError(f"line {index + 1}: {message}")


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", errors="replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    # With no mark, UTF-16 shows in the zero half of every digit.
    even, odd = content[::2].count(0), content[1::2].count(0)
    if min(even, odd) * 100 < max(even, odd) > len(content) / 20:
        return content.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    # Fortran leaves NULs in text fields that it never set.
    if even + odd > len(content) / 20:
        raise StudyError("this is not a text file; convert it to one or two columns of text")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1").translate(_ANY_CODE_PAGE)
