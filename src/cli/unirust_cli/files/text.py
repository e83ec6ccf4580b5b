"""Finds a text file's encoding, and reads its lines."""

import codecs
import re
from collections.abc import Iterator

import charset_normalizer

from ..refusal import Refusal
from ..words import listed, quoted
from .table import File, Listener

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8",
         codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
UNMARKED = {"utf-16-le": rb"([ -~]\0){3}", "utf-16-be": rb"(\0[ -~]){3}"}
LINES_TO_JUDGE = 500
# A long list of Western names has the odd Icelandic or Czech one.
LINES_FOR_EACH_ODD_ONE = 20
CODE_PAGES = ("cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp850 mac_roman gb18030 big5"
              " cp932 cp949").split()
# Text in another code page, read as Windows-1252, has symbols or capitals inside its words, long
# runs of accents, or letters that few Western languages use.
NOT_WESTERN = re.compile(
    "[^\0-\x7fÀ-ÏÑ-ÖØ-Üß-ïñ-öø-üÿŒœŠšŽž\xa0‘’“”„«»–—…•·´°ºª€£§©®™½¿¡]"
    "|[À-ÿ]{4}|[a-zà-ÿ][À-ÜŠŽ]|[A-Za-z][£§©®€½¿¡•„“…«»™°][a-z]|[À-ÿ][£§©®½¿¡]|£[a-z]")
# No decoder gives a lone surrogate, so one can stand for bytes that it could not read.
UNREADABLE = "\udcff"
codecs.register_error(
    "mark", lambda error: (UNREADABLE, error.end if isinstance(error, UnicodeDecodeError) else 0))


def lines(file: File, encoding: str) -> Iterator[str]:
    """Takes any line end. Drops the NULs that pad some exports, which no server can store."""
    with file.path.open(encoding=encoding, errors="mark") as stream:
        for number, line in enumerate(stream, 1):
            if UNREADABLE in line:
                raise file.refusal(number, f"it is not valid {encoding}, at"
                                           f" {first_foreign_word(line)}. Mend that, or name"
                                           " another encoding with --encoding.")
            yield line.replace("\0", "").lstrip("\ufeff")


def first_foreign_word(line: str) -> str:
    words = re.split('[,;\t|"\n]', line)
    return quoted(max(words, key=lambda word: (UNREADABLE in word, not word.isascii())))


def find_encoding(file: File, listener: Listener) -> str:
    with file.path.open("rb") as stream:
        start = stream.read(4096)
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    if file.encoding is not None:
        return file.encoding
    for encoding, pattern in UNMARKED.items():
        if re.match(pattern, start):
            listener.note(f"The encoding is taken to be {encoding} (--encoding).")
            return encoding
    if 20 * len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start):
        raise Refusal(f"{file}: it is not text. Unpack it, or save it as CSV or xlsx.")
    return utf8_or_code_page(file, listener)


def utf8_or_code_page(file: File, listener: Listener) -> str:
    others: dict[int, bytes] = {}
    lines_of_utf8 = 0
    with file.path.open(encoding="utf-8", errors="surrogateescape") as stream:
        for number, line in enumerate(stream, 1):
            if line.isascii():
                continue
            lines_of_utf8 += re.search("[\x80-\ud7ff\ue000-\U0010ffff]", line) is not None
            if re.search("[\udc80-\udcff]", line):
                others[number] = line.encode(errors="surrogateescape")
            if len(others) == LINES_TO_JUDGE:
                break
    if not others:
        return "utf-8"

    number, first = next(iter(others.items()))
    sample = b"".join(others.values())
    western = {place: text.decode("cp1252", "mark") for place, text in others.items()}
    odd = [place for place, text in western.items() if NOT_WESTERN.search(text)]
    if (lines_of_utf8 == 0 and LINES_FOR_EACH_ODD_ONE * len(odd) <= len(western)
            and not any(UNREADABLE in text for text in western.values())):
        shown = min(odd, default=number)
        listener.note(f"The encoding is taken to be cp1252, in which line {shown} has"
                      f" {first_foreign_word(western[shown])} (--encoding).")
        return "cp1252"
    if lines_of_utf8 > len(others):
        # It is UTF-8 with a stray byte, which reading will point out.
        return "utf-8"
    raise file.refusal(number, "it is not UTF-8, and its encoding is uncertain. Save the file as"
                               f" UTF-8, or name the encoding{suggestions(sample, first)}.")


def suggestions(sample: bytes, line: bytes) -> str:
    readings: dict[str, str] = {}
    for match in charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES, threshold=1):
        readings.setdefault(first_foreign_word(line.decode(match.encoding)), match.encoding)
    likeliest = [f"--encoding {encoding} reads {word}" for word, encoding in readings.items()][:4]
    return f": {listed(likeliest)}" if likeliest else " with --encoding"
