"""From LLVM IR to a function of this processor, which Python calls without its lock."""

import ctypes
import os
import threading
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

import numpy as np

from ..core.failure import Failure
from ..numerics.arrays import Floats
from ..points.lanes import LANES
from .assembly import ENTRY_NAME, VECTOR_BYTES
from .choice import MACHINE_CODE_STORES
from .elementary import with_vector_definitions

MACHINE_FUNCTIONS_KEPT = 256  # a pilot needs about twenty, of a few pages each
PROCESSOR_VARIABLE = "MCDSL_PROCESSOR"  # names an older processor to compile for, such as x86-64-v3
OLDER_PROCESSORS = ("x86-64", "x86-64-v2", "x86-64-v3")  # LLVM would end the process at an unknown one

_ENTRY_TYPE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6, *[ctypes.c_int64] * 2)
_machine_functions: dict[Hashable, "MachineFunction"] = {}
_machine_lock = threading.Lock()


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


@cache
def _processor() -> tuple[str, str]:
    """Its name and its features."""
    if chosen := os.environ.get(PROCESSOR_VARIABLE):
        if chosen not in OLDER_PROCESSORS or not _llvm().get_process_triple().startswith("x86_64"):
            message = f"{PROCESSOR_VARIABLE} is for x86-64 machines, and takes {', '.join(OLDER_PROCESSORS)}"
            raise Failure("bad-option", f"{message}, not {chosen!r}")
        return chosen, ""
    try:
        return _llvm().get_host_cpu_name(), _llvm().get_host_cpu_features().flatten()
    except RuntimeError:  # on some systems LLVM knows the features only from the name
        return _llvm().get_host_cpu_name(), ""


def _target_machine() -> Any:
    name, features = _processor()
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=2, jit=True)


@cache
def _has_fma() -> bool:
    """Where the features do not say, we see what LLVM makes of a product and a sum."""
    if "+fma" in _processor()[1].split(","):
        return True
    call = "call double @llvm.fmuladd.f64(double %x, double %x, double %x)"
    probe = _llvm().parse_assembly(f"define double @probe(double %x) {{\n%y = {call}\nret double %y\n}}")
    return "fmadd" in _target_machine().emit_assembly(probe)


def _object_code(text: str) -> bytes:
    """The IR is in vectors already, so a few passes do as well as LLVM's whole pipeline, and sooner."""
    llvm = _llvm()
    machine = _target_machine()
    module = llvm.parse_assembly(text)
    module.triple = llvm.get_process_triple()
    module.data_layout = str(machine.target_data)
    module.verify()
    passes = llvm.create_new_module_pass_manager()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    code: bytes = machine.emit_object(module)
    return code


def _stored_object_code(text: str) -> bytes:
    if not MACHINE_CODE_STORES:
        return _object_code(text)
    key = ("machine code", text, _llvm().get_process_triple(), _processor(), _llvm().llvm_version_info)
    return MACHINE_CODE_STORES[0](key, lambda: _object_code(text))


class MachineFunction:
    """`call` takes six addresses and two counts. The code lasts as long as this object."""

    def __init__(self, text: str, scratch_vectors: int) -> None:
        llvm = _llvm()
        text = with_vector_definitions(text, LANES, _has_fma())
        self.scratch_vectors = scratch_vectors
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(_stored_object_code(text)))
        self._engine.finalize_object()
        self.call = _ENTRY_TYPE(self._engine.get_function_address(ENTRY_NAME))


def machine_function(key: Hashable, printed: Callable[[], tuple[str, int]]) -> MachineFunction:
    """`printed` gives the IR and the vectors of scratch memory that it needs. `key` must decide both."""
    with _machine_lock:
        function = _machine_functions.pop(key, None) or MachineFunction(*printed())
        _machine_functions[key] = function
        if len(_machine_functions) > MACHINE_FUNCTIONS_KEPT:
            del _machine_functions[next(iter(_machine_functions))]
    return function


class _VectorMemory(threading.local):
    vectors: Floats = np.empty((0, LANES))


_vector_memory = _VectorMemory()


def scratch_vectors(count: int) -> Floats:
    """At least so many, aligned. They are this thread's until it asks again."""
    if len(_vector_memory.vectors) < count:
        floats = np.empty((count + 1) * LANES)
        start = -floats.ctypes.data % VECTOR_BYTES // floats.itemsize
        _vector_memory.vectors = floats[start : start + count * LANES].reshape(count, LANES)
    return _vector_memory.vectors
