"""Lets kernels take a named tuple of many arrays by reference, and call each other without being compiled together.

Numba passes a named tuple as all the words of all its arrays, and optimizes a callee again inside each caller. With a
hundred arrays and deep calls, compiling then takes minutes. A *reference* is instead one pointer, to a table of the
arrays' addresses and shapes. Kernels read its fields as they would the tuple's.
"""

import ctypes
import inspect
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseNamedTuple
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model
from numba.np.arrayobj import populate_array

from optimizer.kernels.jit import OPTIONS, Index, with_cache
from topologies.model.network import Integers

_Function = TypeVar("_Function", bound=Callable[..., int])
_WORD = ir.IntType(64)
_ARRAY_WORDS = 3
"""An array takes its address and two dimensions. A number takes one word."""


class ReferenceType(types.Type):
    """Numba's type for a reference to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target.instance_class.__name__}")

    @property
    def key(self) -> object:
        """What tells this type from others."""
        return self.target


@register_model(ReferenceType)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


def _size(kind: Any) -> int:
    if isinstance(kind, BaseNamedTuple):
        return sum(map(_size, kind))
    return _ARRAY_WORDS if isinstance(kind, types.Array) else 1


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = ReferenceType

    def generic_resolve(self, reference: Any, name: str) -> Any:
        if name not in reference.target.fields:
            return None
        kind = reference.target[reference.target.fields.index(name)]
        return ReferenceType(kind) if isinstance(kind, BaseNamedTuple) else kind


def _load(context: Any, builder: Any, kind: Any, table: Any, offset: int) -> Any:
    """Generate the code that reads a value from a table."""

    def word(position: int) -> Any:
        value = builder.load(builder.gep(table, [_WORD(offset + position)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, BaseNamedTuple):
        starts = np.cumsum([offset, *map(_size, kind)]).tolist()
        fields = [
            _load(context, builder, field, table, start) for field, start in zip(kind, starts, strict=False)
        ]
        return context.make_tuple(builder, kind, fields)
    if isinstance(kind, types.Float):
        return builder.bitcast(word(0), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, word(0), types.int64, kind)
    array = context.make_array(kind)(context, builder)
    item = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [item] if kind.ndim == 1 else [builder.mul(item, shape[1]), item]
    populate_array(array, builder.inttoptr(word(0), array.data.type), shape, strides, item, None)
    return array._getvalue()


@lower_getattr_generic(ReferenceType)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Any, table: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    kind, offset = reference.target[position], sum(map(_size, tuple(reference.target)[:position]))
    if isinstance(kind, BaseNamedTuple):
        return builder.gep(table, [_WORD(offset)])
    return _load(context, builder, kind, table, offset)


@intrinsic  # type: ignore[untyped-decorator]
def by_value(typing_context: Any, reference: Any) -> Any:
    """In a kernel, the named tuple that a reference stands for."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _load(context, builder, reference.target, arguments[0], 0)

    return reference.target(reference), generate


@intrinsic  # type: ignore[untyped-decorator]
def call_table(typing_context: Any, table: Any, first: Any, second: Any, third: Any) -> Any:
    """In a kernel, call the entry point of a table from `make_tables` with three whole numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = context.make_array(table)(context, builder, arguments[0]).data
        kind = ir.FunctionType(_WORD, [words.type, _WORD, _WORD, _WORD])
        entry = builder.inttoptr(builder.load(words), kind.as_pointer())
        return builder.call(entry, [cgutils.gep(builder, words, 1), *arguments[1:]])

    return types.int64(table, types.int64, types.int64, types.int64), generate


class _Linked:
    """A function of a reference and whole numbers, which is compiled on its own and called by its symbol."""

    def __init__(self, function: Callable[..., int]) -> None:
        self._function, self.__doc__ = function, function.__doc__
        parameters = list(inspect.signature(function).parameters.values())[1:]
        self._numbers = [
            types.uint32 if parameter.annotation == Index else types.int64 for parameter in parameters
        ]
        self.address = 0

    def load(self, reference: ReferenceType) -> None:
        signature = types.int64(reference, *self._numbers)
        options = OPTIONS | {"no_cfunc_wrapper": False}
        self._compiled = with_cache(
            lambda cache: numba.cfunc(signature, cache=cache, **options)(self._function)
        )
        symbol = f"{self._function.__module__}.{self._function.__name__}"
        binding.add_symbol(symbol, self._compiled.address)
        self._numba_type_ = types.ExternalFunction(symbol, signature)
        numbers = [ctypes.c_uint32 if kind == types.uint32 else ctypes.c_int64 for kind in self._numbers]
        self._call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, *numbers)(self._compiled.address)
        self.address = self._compiled.address

    def __call__(self, table: Integers, *numbers: int) -> int:
        return int(self._call(table.ctypes.data + table.itemsize, *numbers))


_LINKED: list[_Linked] = []
_LOADING = threading.Lock()
_LAYOUTS: set[ReferenceType] = set()


def linked(function: _Function) -> _Function:
    """Compile a function on its own. It takes a reference and whole numbers, and returns a whole number.

    It may call the linked functions that are defined before it. From Python, call it with `run`.
    """
    _LINKED.append(_Linked(function))
    return cast(_Function, _LINKED[-1])


def run(function: Callable[..., int], table: Integers, *numbers: int) -> int:
    """Call a linked function on one table from `make_tables`."""
    return function(table, *numbers)


class _Owner(bytearray):
    """The memory of some tables. It keeps alive the arrays that they point to."""

    values: object


def _words(value: Any) -> Iterator[int]:
    if isinstance(value, tuple):
        for field in value:
            yield from _words(field)
    elif isinstance(value, np.ndarray):
        if not value.flags.c_contiguous or value.ndim > 2:
            raise TypeError("a table holds only contiguous arrays of one or two dimensions")
        yield from (value.ctypes.data, *value.shape, 0)[:_ARRAY_WORDS]
    else:
        yield int(np.float64(value).view(np.int64)) if isinstance(value, float) else int(value)


def make_tables(values: Sequence[tuple[Any, ...]], entry: Callable[..., int]) -> Integers:
    """One row for each named tuple: the address of the linked function `entry`, and then the tuple's table.

    The first call compiles or loads all linked functions. A table is valid only in this process.
    """
    with _LOADING:
        _LAYOUTS.add(reference := ReferenceType(numba.typeof(values[0])))
        if len(_LAYOUTS) > 1:
            _LAYOUTS.remove(reference)
            raise TypeError("the arrays are not of the types that the linked functions were compiled for")
        for function in _LINKED:
            if not function.address:
                function.load(reference)
    rows = np.array([[cast(_Linked, entry).address, *_words(value)] for value in values], np.int64)
    owner = _Owner(rows.tobytes())
    owner.values = values
    return np.frombuffer(owner, np.int64).reshape(rows.shape)
