"""Keeping compiled kernels on disk. Whatever goes wrong here costs a compilation and no more.

Numba's own cache is tied to the path of a kernel's file, misses edits to a callee in another file,
and raises on a damaged file or a full disk. Here each kernel and signature has one file, which is
written whole or not at all and has a checksum, so processes can share a folder without locks.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy
from llvmlite import binding

from tusp.computer import cache_root

_SUFFIX = ".nbc"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_CODE_SETTINGS = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "DEBUGINFO_DEFAULT")


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a kernel its cache. That takes Numba's internals, which a later version may lack."""
    with suppress(Exception):
        folder = cache_folder(Path(function.__code__.co_filename).parent)
        if folder is not None:
            name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
            dispatcher._cache = _KernelCache(folder, name, dispatcher._cache)


def cached_kernels(package: Path) -> set[str]:
    """Return the names of those kernels in a package's folder that need no compiling here."""
    with suppress(Exception):
        folder = cache_folder(package)
        files = folder.glob(f"*{_SUFFIX}") if folder else ()
        return {file.stem.rpartition("-")[0] for file in files if _read(file)}
    return set()


@cache
def cache_folder(package: Path) -> Path | None:
    """Return the folder for a package's kernels. Its name covers all that shapes their code."""
    root = cache_root()
    if root is None:
        return None
    versions = sys.implementation.cache_tag, *(m.__version__ for m in (numba, llvmlite, numpy))
    settings = [getattr(numba.config, name, None) for name in _CODE_SETTINGS]
    key = hashlib.sha256(repr((versions, settings, _processor())).encode())
    for folder in (package, Path(__file__).parent):
        for source in sorted(folder.glob("*.py")):
            key.update(source.name.encode() + hashlib.sha256(source.read_bytes()).digest())
    return root / key.hexdigest()[:20]


def _processor() -> tuple[str, ...]:
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


class _KernelCache:
    """Stands in for the empty cache of a Numba dispatcher, and leaves all else to that."""

    def __init__(self, folder: Path, name: str, empty: Any) -> None:
        self._folder, self._name, self._empty = folder, name, empty

    def __getattr__(self, name: str) -> Any:
        return getattr(self._empty, name)

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        with suppress(Exception):
            signature, context = arguments
            if content := _read(self._file(signature)):
                context.refresh()
                saved_signature, parts = pickle.loads(content)
                if saved_signature == signature:
                    return numba.core.compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        with suppress(Exception):
            signature, compiled = arguments
            if not compiled.library.has_dynamic_globals:  # addresses, good for one process only
                content = numba.core.serialize.dumps((signature, compiled._reduce()))
                _write(self._file(signature), content)

    def _file(self, signature: Any) -> Path:
        digest = hashlib.sha256(str(signature).encode()).hexdigest()[:12]
        return self._folder / f"{self._name}-{digest}{_SUFFIX}"


def _read(file: Path) -> bytes | None:
    """Return what `_write` put in a file, unless the file is missing or damaged."""
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
