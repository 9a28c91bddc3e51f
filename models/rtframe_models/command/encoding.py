import codecs

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def marked_encoding(content: bytes) -> str | None:
    """The wide encoding that a byte-order mark names. Decoding with it keeps the mark, as a character."""
    return next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
