"""Quick compiling, by numba's private parts. `jit.py` does without this module if it fails.

A shortcut must save a tenth of a run to be here:

- numba would optimise every function that a kernel calls and translate it to machine code, once
  for each kind of caller, and then do both again inside the kernel. Here such a function is only
  translated to LLVM's language, once per signature, and the kernel is optimised as a whole.
- The pipeline leaves out the passes that kernels do not need, and the code of the other rule set.
- Named tuples are passed as one value, which leaves far less code to generate.
- A cached kernel is loaded without importing numba's compiler, which shortens every later run.
"""

import inspect
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba import types
from numba.core import compiler, ir, ir_utils, serialize, typed_passes, untyped_passes
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

from pyclamix._kernels.fallback import OPTIONS

# Kernels never allocate, so they need no reference counting (`_nrt`), which would cost more than
# their arithmetic.
_OPTIONS = OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}


@register_pass(mutates_CFG=False, analysis_only=False)
class _FoldClassConstants(FunctionPass):
    """Replace `argument.name` by its value where the named tuple's class fixes it as a bool.

    The branches that it rules out are then dropped before they cost any compile time.
    """

    _name = "pyclamix_fold_class_constants"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if getattr(statement.value, "op", None) != "getattr":
                    continue
                owner = ir_utils.guard(ir_utils.get_definition, code, statement.value.value)
                if isinstance(owner, ir.Arg):
                    tuple_class = getattr(state.args[owner.index], "instance_class", None)
                    value = getattr(tuple_class, statement.value.attr, None)
                    if isinstance(value, bool):
                        statement.value = ir.Const(value, statement.loc)
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


class _Pipeline(compiler.CompilerBase):
    """numba's passes, without those for closures, `with`, array expressions and `prange`."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("pyclamix")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            _FoldClassConstants,
            untyped_passes.DeadBranchPrune,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.IRLegalization,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(step)
        passes.finalize()
        if self.state.library is None:
            self.state.library = _KernelCode(self.state.targetctx.codegen(), "kernel")
            self.state.library.enable_object_caching()
        return [passes]


class _KernelCode(JITCodeLibrary):
    """A kernel's LLVM code, optimised in one go after all that it calls has been linked in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:  # so that unused arguments are dropped
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _IncludedCode(_KernelCode):
    """LLVM code that is neither optimised nor run by itself, only linked into kernels."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WholeTuple(types.NamedTuple):
    """A named tuple that is passed as one value. numba would pass seven or more per array in it."""


@register_model(_WholeTuple)
class _WholeTupleModel(models.TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def _passed_whole(kind: Any) -> Any:
    is_named = isinstance(kind, types.NamedTuple)
    return _WholeTuple(kind.types, kind.instance_class) if is_named else kind


def make_callable(function: Callable[..., Any], *, inline: bool) -> None:
    """Let compiled code call `function`."""
    parameters = inspect.signature(function)

    @cache
    def translate(arguments: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        options = _OPTIONS | {"nopython": True, "forceinline": inline, "no_cpython_wrapper": True}
        cpu_target.options.parse_as_flags(flags, options)
        flags.no_compile = True
        typing = cpu_target.typing_context
        target = cpu_target.target_context
        code = _IncludedCode(target.codegen(), function.__name__)
        return compiler.compile_extra(
            typing, target, function, arguments, None, flags, {}, code, _Pipeline
        )

    class Signature(templates.AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            given = parameters.bind(*args, **keywords).arguments
            # Without `unliteral`, each constant argument would get a translation of its own.
            arguments = tuple(
                types.unliteral(given[name]) if name in given else types.Omitted(p.default)
                for name, p in parameters.parameters.items()
            )
            translated = translate(tuple(map(_passed_whole, arguments)))
            return translated.signature.replace(args=arguments, pysig=parameters)

    templates.infer_global(function, types.Function(Signature))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        translated = translate(tuple(map(_passed_whole, sig.args)))
        context.add_linking_libs([translated.library])
        return context.call_internal(builder, translated.fndesc, translated.signature, args)


class _WithChecksum(CompileResultCacheImpl):
    """The content of a cache file. Machine code with a damaged byte would crash the process."""

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(content), content

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, content = payload
        if zlib.crc32(content) != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(target_context, pickle.loads(content))


class _Cache(FunctionCache):
    """A cache that costs only compile time when its disk is full or its files are damaged."""

    _impl_class = _WithChecksum

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own method first imports all that its compiler supports, SciPy's BLAS included.
        load = self._load_overload
        with suppress(Exception):
            found = load(sig, target_context)
            # numba writes the index first. If it got no further, that may point at another's file.
            if found is None or found.signature.args == sig:
                return found
        with suppress(OSError):
            self.flush()  # an empty index, to which the kernel can be saved again
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # also that of a damaged index which could not be replaced
            super().save_overload(sig, data)


def make_kernel(function: Callable[..., Any]) -> Any:
    """`function`, compiled when it is first called, and cached where a folder is writable."""
    compiled: Any = numba.njit(nogil=True, pipeline_class=_Pipeline, **_OPTIONS)(function)
    assert isinstance(compiled._cache, NullCache), "numba keeps its cache elsewhere"
    with suppress(RuntimeError):  # numba found no writable folder
        compiled._cache = _Cache(function)
    return compiled


def cache_lacks(kernel: Any, signature: tuple[Any, ...]) -> bool:
    """Whether the kernel has yet to be compiled, and has a working cache to be put into."""
    if signature in kernel.signatures or not isinstance(kernel._cache, _Cache):
        return False
    key = kernel._cache._index_key(signature, kernel.targetctx.codegen())
    try:
        return key not in kernel._cache._cache_file._load_index()
    except Exception:  # the index is damaged, and loading will repair it
        return False
