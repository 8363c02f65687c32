"""Lets kernels take a named tuple of many arrays by reference, and call each other without being compiled together.

Numba passes a named tuple as all the words of all its arrays, and optimizes a callee again inside each caller. With a
hundred arrays and deep calls, compiling then takes minutes. A *reference* is instead one pointer, to a table of the
arrays' addresses and shapes. Kernels read its fields as they would the tuple's, but cannot unpack it. A field may be
an array, a number, another named tuple, or a list of those.
"""

import ctypes
import functools
import inspect
import operator
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseNamedTuple, BaseTuple
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array

from optimizer.kernels.jit import OPTIONS, Index, with_cache
from topologies.model.network import Integers

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Tuple = TypeVar("_Tuple", bound=tuple[Any, ...])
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


class _ListType(ReferenceType):
    """Numba's type for a list of named tuples. It points to their tables, which follow each other."""


@register_model(ReferenceType)
@register_model(_ListType)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


def _size(kind: Any) -> int:
    if isinstance(kind, BaseNamedTuple):
        return sum(map(_size, kind))
    return _ARRAY_WORDS if isinstance(kind, types.Array) else 1


def _field(reference: ReferenceType, name: str) -> tuple[Any, int]:
    """A field's type, and its offset in the table."""
    position = reference.target.fields.index(name)
    return reference.target[position], sum(map(_size, tuple(reference.target)[:position]))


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

    if isinstance(kind, _ListType):
        return builder.inttoptr(word(0), _WORD.as_pointer())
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
    kind, offset = _field(reference, name)
    if isinstance(kind, BaseNamedTuple):
        return builder.gep(table, [_WORD(offset)])
    return _load(context, builder, kind, table, offset)


@infer_global(operator.getitem)
class _Items(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        tables = arguments[0]
        return ReferenceType(tables.target)(tables, types.int64) if isinstance(tables, _ListType) else None


@lower_builtin(operator.getitem, _ListType, types.int64)  # type: ignore[untyped-decorator]
def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(arguments[0], [builder.mul(arguments[1], _WORD(_size(signature.args[0].target)))])


@unbox(ReferenceType)  # type: ignore[untyped-decorator]
def _unbox(kind: Any, reference: Any, boxer: Any) -> Any:
    address = boxer.pyapi.object_getattr_string(reference, "_address")
    pointer = boxer.builder.bitcast(boxer.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    boxer.pyapi.decref(address)
    return NativeValue(pointer)


@intrinsic  # type: ignore[untyped-decorator]
def call_table(typing_context: Any, table: Any, first: Any, second: Any, third: Any) -> Any:
    """In a kernel, call the function of a table from `make_table` with three whole numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = context.make_array(table)(context, builder, arguments[0]).data
        kind = ir.FunctionType(_WORD, [_WORD] * 4)
        entry = builder.inttoptr(builder.load(words), kind.as_pointer())
        return builder.call(entry, [builder.load(cgutils.gep(builder, words, 1)), *arguments[1:]])

    return types.int64(table, types.int64, types.int64, types.int64), generate


class _Linked:
    """A function of a reference and whole numbers, which is compiled on its own and called by its symbol."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.__doc__ = function, function.__doc__
        signature = inspect.signature(function)
        self.target, *numbers = (parameter.annotation for parameter in signature.parameters.values())
        self._numbers = [types.uint32 if number == Index else types.int64 for number in numbers]
        self._result = types.int64 if signature.return_annotation else types.void
        self._reference: ReferenceType | None = None

    def load(self, reference: ReferenceType) -> None:
        if self._reference == reference:
            return
        if self._reference:
            raise TypeError("the arrays are not of the types that the linked functions were compiled for")
        signature = self._result(reference, *self._numbers)
        options = OPTIONS | {"no_cfunc_wrapper": False}
        self._compiled = with_cache(
            lambda cache: numba.cfunc(signature, cache=cache, **options)(self._function)
        )
        symbol = f"{self._function.__module__}.{self._function.__name__}"
        binding.add_symbol(symbol, self._compiled.address)
        self._numba_type_ = types.ExternalFunction(symbol, signature)
        numbers = [ctypes.c_uint32 if kind == types.uint32 else ctypes.c_int64 for kind in self._numbers]
        self._call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, *numbers)(self._compiled.address)
        self.address, self._reference = self._compiled.address, reference

    def __call__(self, reference: "_Reference", *numbers: int) -> int:
        return int(self._call(reference._address, *numbers))


_LINKED: list[_Linked] = []
_LOADING = threading.Lock()


def linked(function: _Function) -> _Function:
    """Compile a function on its own, when the first reference for it is made.

    It takes a reference and whole numbers, and returns a whole number or nothing. It may call the linked functions
    that are defined before it.
    """
    _LINKED.append(_Linked(function))
    return cast(_Function, _LINKED[-1])


def _load_linked(kind: Any) -> None:
    if isinstance(kind, BaseNamedTuple):
        for field in kind:
            _load_linked(field)
        for function in _LINKED:
            if function.target is kind.instance_class:
                function.load(ReferenceType(kind))


def _layout(value: Any, words: list[int], tables: list[Integers]) -> Any:
    """Append a value's words, and the tables of its lists. Returns what its Numba type depends on."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous or value.ndim > 2:
            raise TypeError("a table holds only contiguous arrays of one or two dimensions")
        words += (value.ctypes.data, *value.shape, 0)[:_ARRAY_WORDS]
        return np.ndarray, value.dtype, value.ndim
    if isinstance(value, tuple):
        return type(value), *(_layout(field, words, tables) for field in value)
    if isinstance(value, list):
        items: list[int] = []
        (layout,) = {_layout(item, items, tables) for item in value}
        tables.append(np.array(items, np.int64))
        words.append(tables[-1].ctypes.data)
        return list, layout
    words.append(int(np.float64(value).view(np.int64)) if isinstance(value, float) else int(value))
    return (float if isinstance(value, float) else bool if isinstance(value, bool) else int,)


@functools.cache
def _numba_type(layout: Any) -> Any:
    kind, *parts = layout
    if kind is np.ndarray:
        return types.Array(numba.from_dtype(parts[0]), parts[1], "C")
    if kind is list:
        return _ListType(_numba_type(parts[0]))
    if issubclass(kind, tuple):
        return BaseTuple.from_types(list(map(_numba_type, parts)), kind)
    return numba.typeof(kind())


@functools.cache
def _reference_type(layout: Any) -> ReferenceType:
    with _LOADING:
        _load_linked(kind := _numba_type(layout))
    return ReferenceType(kind)


_INNER: dict[tuple[int, str], tuple[ReferenceType, int]] = {}
"""The type and the byte offset of each inner tuple, by the id of the outer type, which is never freed."""


class _Reference:
    """A named tuple with its table. Python reads its fields as kernels do."""

    def __init__(self, value: Any, kind: ReferenceType, address: int, tables: list[Integers]) -> None:
        self._value, self._numba_type_, self._address, self._tables = value, kind, address, tables

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if isinstance(field := getattr(self._value, name), tuple):
            if (key := (id(self._numba_type_), name)) not in _INNER:
                target, words = _field(self._numba_type_, name)
                _INNER[key] = ReferenceType(target), 8 * words
            kind, offset = _INNER[key]
            field = _Reference(field, kind, self._address + offset, self._tables)
        self.__dict__[name] = field
        return field

    def __reduce__(self) -> tuple[Any, ...]:
        return referenced, (self._value,)


def referenced(value: _Tuple) -> _Tuple:
    """A named tuple as kernels take it. Its fields that are named tuples are references too."""
    words, tables = list[int](), list[Integers]()
    kind = _reference_type(_layout(value, words, tables))
    tables.append(np.array(words, np.int64))
    return cast(_Tuple, _Reference(value, kind, tables[-1].ctypes.data, tables))


class _Owner(bytearray):
    """The memory of a table, which keeps its reference alive."""

    reference: object


def make_table(function: Callable[..., int], reference: tuple[Any, ...]) -> Integers:
    """The addresses of a linked function and a reference, for `call_table`. They are valid only in this process."""
    words = [cast(_Linked, function).address, cast(_Reference, reference)._address]
    owner = _Owner(np.array(words, np.int64).tobytes())
    owner.reference = reference
    return np.frombuffer(owner, np.int64)
