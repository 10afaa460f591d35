"""Bundles of tables that kernels receive as one pointer.

numba passes a named tuple of arrays by value, seven words an array. With twenty arrays that made every call slow,
and compiling slower still.
"""

# numba's extension interface has no type annotations.
# mypy: disable-error-code="no-untyped-call, untyped-decorator, override"

import operator
from typing import Any, ClassVar, get_args, get_type_hints

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import load_item, make_array, populate_array

_WORD = ir.IntType(64)


class Bundle:
    """Declare each table as `name: Annotated[Table, dtype]`. A bundle keeps its tables alive; never rebind one."""

    _numba_type_: ClassVar["_BundleType"]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        dtypes = {}
        for name, hint in hints.items():
            if getattr(hint, "__metadata__", None):
                _, dtype = get_args(hint)
                dtypes[name] = np.dtype(dtype)
        cls._numba_type_ = _BundleType(cls.__name__, dtypes)

    def __init__(self, **tables: Any) -> None:
        # The directory that kernels read: each table's address and length.
        words = []
        for name, dtype in self._numba_type_.dtypes.items():
            table = tables[name]
            if table.dtype != dtype or table.ndim != 1 or not table.flags.c_contiguous:
                raise TypeError(f"{name} must be a contiguous table of {dtype}")
            setattr(self, name, table)
            words += [table.ctypes.data, len(table)]
        self._directory = np.array(words, np.int64)
        self._address = self._directory.ctypes.data


class _BundleType(types.Type):
    def __init__(self, name: str, dtypes: dict[str, np.dtype[Any]]) -> None:
        self.dtypes = dtypes
        super().__init__(name)


class _Rows(types.Array):
    """A table of a bundle. A negative index does not count from its end, which saves a test at every access."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"rows({dtype})")

    @property
    def key(self) -> Any:
        return "rows", self.dtype


register_model(_Rows)(models.ArrayModel)


@register_model(_BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, bundle: _BundleType) -> None:
        super().__init__(manager, bundle, _WORD.as_pointer())


@unbox(_BundleType)
def _unbox(_bundle: _BundleType, instance: Any, context: Any) -> Any:
    number = context.pyapi.object_getattr_string(instance, "_address")
    address = context.pyapi.long_as_voidptr(number)
    context.pyapi.decref(number)
    return NativeValue(context.builder.bitcast(address, _WORD.as_pointer()))


@infer_getattr
class _TableTypes(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return _Rows(from_dtype(bundle.dtypes[name]))


@lower_getattr_generic(_BundleType)
def _table(context: Any, builder: Any, bundle: _BundleType, directory: Any, name: str) -> Any:
    def word(index: int) -> Any:
        value = builder.load(builder.gep(directory, [_WORD(index)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    dtype = bundle.dtypes[name]
    position = 2 * list(bundle.dtypes).index(name)
    array = make_array(_Rows(from_dtype(dtype)))(context, builder)
    data = builder.inttoptr(word(position), array.data.type)
    size = _WORD(dtype.itemsize)
    populate_array(array, data=data, shape=[word(position + 1)], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()


@lower_builtin(operator.getitem, _Rows, types.Integer)
def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows, index_type = signature.args
    table, given_index = arguments
    index = context.cast(builder, given_index, index_type, types.intp)
    data = make_array(rows)(context, builder, table).data
    return load_item(context, builder, rows, builder.gep(data, [index]))
