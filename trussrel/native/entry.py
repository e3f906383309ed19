"""A plain function that can be had as machine code, which is compiled once and then kept on disk."""

import hashlib
import logging
import threading
from collections.abc import Callable
from functools import cached_property
from types import FunctionType
from typing import Any

from trussrel.machine import is_on
from trussrel.native import store
from trussrel.native.arguments import Packed, pack
from trussrel.native.dependencies import dependencies
from trussrel.native.kinds import Kind

_lock = threading.Lock()  # LLVM's context is not for two threads at once


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


class EntryPoint:
    """Making one costs nothing. `title` is what the user is told it is."""

    def __init__(self, function: Callable[..., None], title: str) -> None:
        assert isinstance(function, FunctionType)
        self.function, self.title = function, title
        self._loaded: dict[Kind, Callable[[bytes], None] | None] = {}  # None where machine code cannot run

    def __call__(self, *arguments: Any) -> None:
        """Run the machine code for arguments of these kinds. Any of them may have been packed ahead."""
        packed = pack(arguments)
        if machine_code := self._loaded.get(packed.kind) or self._load_or_warn(packed.kind):
            machine_code(packed.words)
        else:
            self.function(*(one.value if isinstance(one, Packed) else one for one in arguments))

    def is_cached(self) -> bool:
        """Whether machine code is at hand, or whole on disk from an earlier run."""
        return bool(self._loaded) or store.read(f"{self._name}-*") is not None

    @cached_property
    def _name(self) -> str:
        return f"{self.function.__name__}-{_digest(dependencies(self.function))}"

    def _load_or_warn(self, kinds: Kind) -> Callable[[bytes], None] | None:
        with _lock:
            if kinds not in self._loaded:
                try:
                    self._loaded[kinds] = self._load(kinds)
                except (ImportError, OSError, RuntimeError) as error:
                    self._loaded[kinds] = None
                    logging.getLogger("trussrel").warning(
                        f"Machine code cannot be run here ({error}), so {self.title} runs as plain Python, far more "
                        "slowly; install llvmlite and allow executable memory, or set TRUSSREL_UNCOMPILED=1 to go on "
                        "like this without the warning."
                    )
            return self._loaded[kinds]

    def _load(self, kinds: Kind) -> Callable[[bytes], None]:
        from trussrel.native import llvm

        llvm.require_executable_memory()
        is_checked = is_on("CHECK_BOUNDS")
        name = f"{self._name}-{_digest((kinds, is_checked, llvm.processor()))}"
        if (code := store.read(name)) is None:
            from trussrel.native.program import translate

            logging.getLogger("trussrel").warning(f"Compiling {self.title}. This happens once.")
            store.write(name, code := llvm.object_code(translate(self.function, kinds, is_checked)))
        return llvm.loaded(code)
