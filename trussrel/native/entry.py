"""A plain function that can be had as machine code, which is compiled once and then kept on disk."""

from __future__ import annotations

import hashlib
import inspect
import logging
import threading
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from trussrel.machine import is_on
from trussrel.native import store
from trussrel.native.arguments import Packed, pack
from trussrel.native.kinds import Group, Kind

_lock = threading.Lock()  # LLVM's context is not for two threads at once


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def _can_run_machine_code() -> bool:
    with _lock:  # so that several threads warn once
        return _has_compiler()


@cache
def _has_compiler() -> bool:
    """Without executable memory, loading machine code would end the process."""
    try:
        from llvmlite import binding

        binding.check_jit_execution()
    except (ImportError, OSError) as error:
        logging.getLogger("trussrel").warning(
            f"Machine code cannot be run here ({error}), so the solver runs as plain Python, far more slowly; install "
            "llvmlite and allow executable memory, or set TRUSSREL_UNCOMPILED=1 to go on like this without the warning."
        )
        return False
    return True


class EntryPoint:
    """Making one costs nothing. `title` is what the user is told it is.

    `sources` are the other modules whose functions, constants or types it uses. A change in any leads to new code.
    """

    def __init__(self, function: Callable[..., None], title: str, sources: Sequence[ModuleType] = ()) -> None:
        assert isinstance(function, FunctionType)
        self.function, self.title, self.sources = function, title, sources
        self._loaded: dict[Kind, Callable[[bytes], None]] = {}

    def __call__(self, *arguments: Any) -> None:
        """Run the machine code for arguments of these kinds. Any of them may have been packed ahead."""
        if not (self._loaded or _can_run_machine_code()):
            self.function(*(one.value if isinstance(one, Packed) else one for one in arguments))
            return
        packed = pack(arguments)
        assert isinstance(packed.kind, Group)
        (self._loaded.get(packed.kind) or self._load(packed.kind))(packed.words)

    def is_cached(self) -> bool:
        """Whether machine code is at hand, or whole on disk from an earlier run."""
        return bool(self._loaded) or store.read(f"{self._name}-*") is not None

    @cached_property
    def _name(self) -> str:
        files = [inspect.getfile(self.function), *map(inspect.getfile, self.sources)]
        translator = sorted(Path(__file__).parent.glob("*.py"))
        texts = [file.read_bytes() for file in [*map(Path, files), *translator]]
        return f"{self.function.__name__}-{_digest(texts)}"

    def _load(self, kinds: Group) -> Callable[[bytes], None]:
        from trussrel.native import llvm

        with _lock:
            if kinds not in self._loaded:
                is_checked = is_on("CHECK_BOUNDS")
                name = f"{self._name}-{_digest((kinds, is_checked, llvm.processor()))}"
                if (code := store.read(name)) is None:
                    from trussrel.native.program import translate

                    logging.getLogger("trussrel").warning(f"Compiling {self.title}. This happens once.")
                    store.write(name, code := llvm.object_code(translate(self.function, kinds, is_checked)))
                self._loaded[kinds] = llvm.loaded(code)
            return self._loaded[kinds]
