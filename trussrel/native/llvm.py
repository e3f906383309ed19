"""Turn LLVM's language into machine code for this processor, and load that."""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding

from trussrel.native import self_test

_engines: list[Any] = []  # they own the loaded code


@cache
def processor() -> dict[str, str]:
    """All that machine code depends on, beside its source."""
    features = ""
    with suppress(RuntimeError):  # not every system tells
        features = binding.get_host_cpu_features().flatten()
    cpu = binding.get_host_cpu_name() if features else ""
    return {"triple": binding.get_process_triple(), "cpu": cpu, "features": features, "llvmlite": llvmlite.__version__}


def require_executable_memory() -> None:
    """Without it, loading machine code would end the process."""
    binding.check_jit_execution()


def _machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    own = processor()
    target = binding.Target.from_triple(own["triple"])
    # Loaded code may lie anywhere in memory, far from the C library that it calls for copying.
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(own["cpu"], own["features"], 2, relocation, "jitdefault", jit=True)


def object_code(text: str) -> bytes:
    machine = _machine()
    module = binding.parse_assembly(
        f'target triple = "{machine.triple}"\ntarget datalayout = "{machine.target_data}"\n{text}'
    )
    module.verify()
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.slp_vectorization = True
    tuning.loop_unrolling = tuning.loop_interleaving = False  # the loops are short
    builder = binding.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)


def loaded(code: bytes) -> Callable[[bytes], None]:
    """The function `entry`, once its module has passed the self-test. Other threads run while it does."""
    nothing = binding.parse_assembly(f'target triple = "{processor()["triple"]}"')
    _engines.append(engine := binding.create_mcjit_compiler(nothing, _machine()))
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    addresses = [engine.get_function_address(name) for name in ("entry", "self_test")]
    entry, probe = map(ctypes.CFUNCTYPE(None, ctypes.c_char_p), addresses)
    if not (all(addresses) and self_test.passes(probe)):
        raise RuntimeError("it fails its self-test")
    return entry
