"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import os
import re
import shutil
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path

from tusp.bundled import bundled_folder
from tusp.formats import limits
from tusp.formats.problems import did_you_mean, refusal

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ACCENTED = re.compile(r".?[^\x00-\x7f]{1,1000}")  # in pieces, as sorting accents is quadratic
_UTF8_ACCENTS = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|(?:[\xc4-\xef][\x80-\xbf]+){2}")
_DESCRIPTOR = re.compile(r"/(?:dev|proc/\d+(?:/task/\d+)?)/fd/(\d{1,9})")
_STANDARD_OUTPUT = 1
_MOST_LINKS = 40
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook, document or zip archive; save it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "a workbook or document; save it as CSV or plain text",
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF-": "a PDF file, not plain text",
    b"\x1f\x8b": "compressed; unpack it first",
}


def locate(path: PathLike) -> Path:
    """Return the path itself or, for a bare name that is no file here, the bundled example."""
    name = os.fspath(path)
    if os.path.isfile(name) or os.path.dirname(name):
        return Path(name)
    return _examples().get(name, Path(name))


def read_text(path: PathLike) -> str:
    """Return a file's text with `\\n` line ends and composed accents, or raise InputError."""
    file = os.fspath(path)
    if os.path.isdir(file):
        raise refusal("this is a folder, not a file", file)
    try:
        with open(file, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            data = stream.read(limits.FILE_BYTES + 1) if size <= limits.FILE_BYTES else b""
    except FileNotFoundError:
        raise refusal("no such file" + _nearest_file(Path(file)), file) from None
    except (OSError, ValueError) as error:
        raise refusal(f"cannot be read: {_cause(error)}", file) from None
    if max(size, len(data)) > limits.FILE_BYTES:
        raise refusal(f"the file is past the limit of {limits.FILE_BYTES // 10**6} MB", file)
    return tidy(_decode(data, file))


def tidy(text: str) -> str:
    """Remove the differences between editors that cannot be seen."""
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ended files with Ctrl-Z
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return composed(text)


def composed(text: str) -> str:
    """Give text that looks the same one form: accents on their letters, and plain spaces."""
    if text.isascii():
        return text
    for hard_space in "\u00a0\u2007\u202f":
        text = text.replace(hard_space, " ")
    return _ACCENTED.sub(lambda match: unicodedata.normalize("NFC", match[0]), text)


def require_writable(path: PathLike) -> None:
    """Raise InputError now if `write_atomically` would fail later."""
    if _descriptor(path) is not None:
        return
    target = _target(path)
    if target.is_file() or not target.exists():
        draft = _draft_beside(target)
        try:
            draft.touch(exist_ok=False)
            draft.unlink()
        except OSError as error:
            raise refusal(f"cannot be written: {_cause(error)}", os.fspath(path)) from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write a whole file, text as UTF-8. On any failure the old file stays as it was."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if (descriptor := _descriptor(path)) is not None:
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif (target := _target(path)).exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or device cannot be replaced
        else:
            _replace(target, data)
    except OSError as error:
        raise refusal(f"cannot be written: {_cause(error)}", os.fspath(path)) from None


def is_standard_output(path: PathLike) -> bool:
    return _descriptor(path) == _STANDARD_OUTPUT


def _descriptor(path: PathLike) -> int | None:
    """Return the open stream that a path such as /dev/stdout stands for.

    Opening or replacing the file behind it would lose what the shell was told to append to.
    """
    with suppress(OSError, ValueError):
        link = os.path.abspath(path)
        for _ in range(_MOST_LINKS):
            folder = os.path.realpath(os.path.dirname(link))
            named = _DESCRIPTOR.fullmatch(os.path.join(folder, os.path.basename(link)))
            if named and os.path.samestat(os.stat(link), os.fstat(int(named[1]))):
                return int(named[1])
            link = os.path.join(folder, os.readlink(link))
    return None


def _replace(target: Path, data: bytes) -> None:
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".tusp-{os.urandom(6).hex()}.tmp")


def _target(path: PathLike) -> Path:
    """Return the file that writing to `path` would change, looking through links."""
    file = os.fspath(path)
    target = Path(file)
    try:
        if target.is_dir() or file.endswith(("/", os.sep)):
            raise refusal("cannot be written: this is a folder; name a file in it", file)
        if not target.parent.is_dir():
            raise refusal(f"cannot be written: there is no folder '{target.parent}'", file)
        if target.exists() and not os.access(target, os.W_OK):
            raise refusal("cannot be written: the file is read-only", file)
        return target if target.exists() and not target.is_file() else target.resolve()
    except (OSError, ValueError, RuntimeError) as error:
        raise refusal(f"cannot be written: {_cause(error)}", file) from None


def _cause(error: Exception) -> str:
    cause = str(getattr(error, "strerror", None) or error).lower()
    may_be_locked = sys.platform == "win32" and isinstance(error, PermissionError)
    return f"{cause}; is it open in another program?" if may_be_locked else cause


def _examples() -> dict[str, Path]:
    folders = (bundled_folder("yards"), bundled_folder("scenarios"))
    return {path.name: path for folder in folders for path in folder.glob("*.*")}


def _nearest_file(path: Path) -> str:
    names = list(_examples()) if path.parent == Path() else []
    try:
        names += os.listdir(path.parent)
    except OSError:
        return f", and no folder '{path.parent}'"
    same_stem = [name for name in names if Path(name).stem == path.name]
    return did_you_mean(same_stem[0] if same_stem else path.name, names)


def _decode(data: bytes, file: str) -> str:
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise refusal(f"this is {what}", file)
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        message = f"this is not valid {encoding.upper()} text; save the file as UTF-8"
        raise refusal(message, file, line) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal("this is not a text file: it holds a zero byte", file, line)
    return text


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of its Latin letters.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        # Sound UTF-8 accents beside the fault mean a damaged file, not an older encoding.
        return "utf-8" if _UTF8_ACCENTS.search(data) else "windows-1252"
    return "utf-8"
