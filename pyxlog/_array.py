"""Arrays that come back from the engine."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._library import binding, new_capsule

_KINDS = {0: "i", 1: "u", 2: "f", 6: "b"}  # DLPack's type codes, as NumPy spells them
_HOST = (1, 0)
_NO_WAIT = -1  # in place of a stream
CUDA = 2  # DLPack's device type


class Array:
    """Numbers in the engine's memory, which lasts as long as this object or any view of it.

    `torch.from_dlpack(a)`, `np.from_dlpack(a)` and `np.asarray(a)` share that memory. If it is a GPU's,
    only DLPack shares it, and `np.asarray(a)`, `tolist()` and indexing work on a copy.
    """

    __slots__ = ("_call", "_shared", "_tensor")

    def __init__(self, slot: Any, call: Callable[..., Any]) -> None:
        """Takes over an array in a reply of `call`. Only the package makes these."""
        self._call = call
        module = binding()
        shared = module.lib.share_array(slot)
        if not shared:
            raise MemoryError
        self._shared = module.ffi.gc(shared, module.lib.drop_array)
        self._tensor = shared.managed.dl_tensor

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self._tensor.shape[0 : self._tensor.ndim])

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(f"{_KINDS[self._tensor.dtype.code]}{self._tensor.dtype.bits // 8}")

    def __dlpack_device__(self) -> tuple[int, int]:
        return self._tensor.device.device_type, self._tensor.device.device_id

    def __dlpack__(
        self,
        *,
        stream: Any = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> Any:
        """Returns a capsule. No stream needs to wait: the engine finishes an array before it returns it."""
        device = self.__dlpack_device__()
        target = device if dl_device is None else tuple(dl_device)
        if stream is not None and stream != _NO_WAIT and (target == _HOST or not isinstance(stream, int) or stream < 1):
            raise ValueError(f"{stream!r} is no stream of DLPack device {target}")
        if target != device and (target != _HOST or copy is False):
            raise BufferError(f"the array is on DLPack device {device}, and cannot be shared with {target}")
        if copy and device == _HOST:  # by NumPy, since a forked child has no engine
            try:
                return self.__array__().__dlpack__(max_version=max_version, copy=True)
            except TypeError:  # NumPy before 2.1
                return np.array(self).__dlpack__()
        array = self._copy(to_host=target == _HOST) if copy or target != device else self
        versioned = max_version is not None and max_version[0] >= 1
        return new_capsule(binding().lib.append_tensor_capsule, array._shared, versioned, array is not self)

    def _copy(self, *, to_host: bool) -> Array:
        copied: Array = self._call("array_copy", array=self, to_host=to_host)
        return copied

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if self._tensor.device.device_type == CUDA:
            if copy is False:
                raise ValueError("an array on a GPU cannot become a NumPy array without a copy")
            return self._copy(to_host=True).__array__(dtype)
        view = np.from_dlpack(self)
        if copy is False and dtype is not None and np.dtype(dtype) != view.dtype:
            raise ValueError(f"an array of {view.dtype} cannot become {np.dtype(dtype)} without a copy")
        return view.astype(view.dtype if dtype is None else dtype, copy=bool(copy))

    def tolist(self) -> Any:
        return self.__array__().tolist()

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        """Returns a Python number, or a NumPy array for several."""
        part = self.__array__()[index]
        return part.item() if isinstance(part, np.generic) else part

    def __iter__(self) -> Iterator[Any]:
        view = self.__array__()
        return iter(view.tolist() if view.ndim == 1 else view)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles and copies as a NumPy array, which needs no engine."""
        return np.array, (self.__array__(),)

    def __repr__(self) -> str:
        return f"Array({np.array2string(self.__array__(), separator=', ', prefix='Array(')}, dtype={self.dtype})"
