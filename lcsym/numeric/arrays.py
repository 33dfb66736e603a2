"""Doing less work on large arrays: in chunks, and once for each distinct input."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np

_CHUNK = 1 << 15


def in_chunks(function: Callable[..., Any], args: Sequence[Any], size: int = _CHUNK) -> np.ndarray:
    """Apply a function of flat arrays to arguments of any shape. Scalars stay scalars."""
    shape = np.broadcast_shapes(*map(np.shape, args))
    flat = [_flat(arg, shape) for arg in args]
    out = np.empty(prod(shape))
    for start in range(0, out.size, size):
        part = slice(start, start + size)
        out[part] = function(*(np.asarray(pick(arg, part), dtype=float) for arg in flat))
    return out.reshape(shape)


def _flat(arg: Any, shape: tuple[int, ...]) -> Any:
    if np.size(arg) == 1:
        return np.reshape(arg, ())
    return np.broadcast_to(arg, shape).reshape(-1)


def pick(arg: Any, index: Any) -> Any:
    """Some elements of an array, or the scalar that stands for them all."""
    return arg[index] if np.ndim(arg) else arg


def distinct(args: Sequence[Any], size: int) -> tuple[np.ndarray, np.ndarray]:
    """The position of one example of each distinct row, and each row's number among them."""
    examples, code = np.zeros(1, dtype=np.intp), np.zeros(size, dtype=np.intp)
    for arg in filter(np.ndim, args):
        key = arg if len(examples) == 1 else code + 1j * np.unique(arg, return_inverse=True)[1]
        _, examples, code = np.unique(key, return_index=True, return_inverse=True)
    return examples, code


def tabulated(function: Callable[..., np.ndarray], args: Sequence[Any]) -> np.ndarray | None:
    """Look each element up in a table of all combinations, if the inputs are few whole numbers.

    A million policies have only a few thousand pairs of age and term between them.
    """
    shape = np.broadcast_shapes(*map(np.shape, args))
    size = prod(shape)
    if size < 4096:
        return None
    flat = [_flat(arg, shape) for arg in args]
    arrays = [arg for arg in flat if arg.ndim]
    if any(arg.dtype.kind == "f" and (arg[:64] != np.floor(arg[:64])).any() for arg in arrays):
        return None
    ranges = [(float(arg.min()), float(arg.max())) for arg in arrays]
    if not prod(high - low + 1 for low, high in ranges) <= size / 4:
        return None
    if any(low % 1 or abs(low) > 1e9 for low, _ in ranges):
        return None
    axes = [np.arange(low, high + 1) for low, high in ranges]
    grid = iter(np.meshgrid(*axes, indexing="ij"))
    table = function(*(next(grid) if arg.ndim else arg for arg in flat)).reshape(-1)

    offset = 0
    for axis in axes:
        offset = offset * len(axis) + int(axis[0])
    out = np.empty(size)
    for start in range(0, size, _CHUNK):
        part = slice(start, start + _CHUNK)
        index = None
        for arg, axis in zip(arrays, axes, strict=True):
            whole = arg[part].astype(np.intp, copy=False)
            if arg.dtype.kind == "f" and (whole != arg[part]).any():
                return None
            index = whole if index is None else index * len(axis) + whole
        assert index is not None
        table.take(index - offset, out=out[part], mode="clip")
    return out.reshape(shape)
