"""Importing a search and compiling its kernels, once in a process."""

import threading
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

_SECONDS_BETWEEN_LOOKS = 0.1  # on Windows, Ctrl-C does not end a wait
_loaded: set[str] = set()


def load_search(package: str, on_compiling: Callable[[], None] | None) -> ModuleType:
    name = f"tusp.{package}.search"
    if package not in _loaded:
        _away_from_ctrl_c(lambda: import_module(name))
        module = import_module(name)
        if hasattr(module, "warm_up"):
            if on_compiling is not None and not module.is_compiled():
                on_compiling()
            _away_from_ctrl_c(module.warm_up)
            _loaded.add(package)
    return import_module(name)


def _away_from_ctrl_c(work: Callable[[], object]) -> None:
    """LLVM would sit on Ctrl-C for seconds, and an import may garble it."""
    if threading.current_thread() is not threading.main_thread():  # the only one that gets it
        work()
        return
    errors: list[BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    try:
        threading.Thread(target=guarded).start()
    except RuntimeError:  # the process is ending, or has no room for another thread
        guarded()
    while not done.wait(_SECONDS_BETWEEN_LOOKS):
        pass
    if errors:
        raise errors[0]
