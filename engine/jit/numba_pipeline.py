"""Two numba pipelines that between them generate machine code once, for whole kernels only.

Left alone, numba optimises and assembles every function by itself, and again inside each caller at every depth, which
takes several times as long. This builds on numba's private parts, and raises `ImportError` where they are not as
expected.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler, Flags
from numba.core.registry import CPUDispatcher

_RELEASES_TRIED = {(0, 68)}
_PRIVATE_PARTS = (
    (JITCodeLibrary, "_optimize_final_module _finalize_final_module _ensure_finalized enable_object_caching"),
    (JITCPUCodegen, "_module_pass_manager set_env"),
    (Flags(), "_values release_gil forceinline"),
    (CPUDispatcher, "get_call_template"),
)
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

if numba.version_info.short not in _RELEASES_TRIED:
    raise ImportError(f"numba {numba.__version__} has not been tried")
if _missing := [name for owner, names in _PRIVATE_PARTS for name in names.split() if not hasattr(owner, name)]:
    raise ImportError(f"numba has no {', '.join(_missing)}")


class _Unloaded:
    """The code generator, for a library that is never loaded and so has no environment to be told of."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _SubkernelLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _Unloaded(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # Once they are private, LLVM drops the many arrays that a subkernel is passed and does not use.
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _QuickFlags(Flags):
    """Typing looks each operation up by the flags in force. numba's own all hash alike, and are slow to compare."""

    def __hash__(self) -> int:
        return hash((self.release_gil, self.forceinline))

    def __eq__(self, other: object) -> bool:
        return (isinstance(other, Flags) and self._values == other._values) or super().__eq__(other)


class _Compiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.flags = _QuickFlags(self.state.flags)


class _SubkernelCompiler(_Compiler):
    """Compiles a function only as far as is needed to link it into kernels."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _SubkernelLibrary(self.state.targetctx.codegen(), "subkernel")


class _KernelCompiler(_Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


class _Kernel(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant that a caller passes compiles the callee again.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _Subkernel(_Kernel):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.py_func(*arguments, **named)


def new_kernel(function: Callable[..., Any]) -> Any:
    return _Kernel(function, targetoptions={**_OPTIONS, "nogil": True}, pipeline_class=_KernelCompiler)


def new_subkernel(function: Callable[..., Any], forceinline: bool) -> Any:
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": forceinline}
    return _Subkernel(function, targetoptions=options, pipeline_class=_SubkernelCompiler)
