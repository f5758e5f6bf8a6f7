"""Arrays that come back from the engine."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._library import binding, new_capsule

_KINDS = {0: "i", 1: "u", 2: "f", 6: "b"}  # DLPack's type codes, as NumPy spells them
_HOST = (1, 0)
CUDA = 2  # DLPack's device type


class Array:
    """Numbers in the engine's memory, which lasts as long as this object or any view of it.

    `torch.from_dlpack(a)`, `np.from_dlpack(a)` and `np.asarray(a)` share that memory. If it is a GPU's,
    only DLPack shares it, and `np.asarray(a)`, `tolist()` and indexing work on a copy.
    """

    __slots__ = ("_shared", "_tensor")

    def __init__(self, slot: Any) -> None:
        """Takes over an array in a reply. Only the package makes these."""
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
        on_gpu = self._tensor.device.device_type == CUDA
        if on_gpu and dl_device is not None and tuple(dl_device) == _HOST and copy is not False:
            return self._copy(to_host=True).__dlpack__(max_version=max_version)
        if dl_device is not None and tuple(dl_device) != self.__dlpack_device__():
            raise BufferError(f"the array is on DLPack device {self.__dlpack_device__()}, not {dl_device}")
        versioned = max_version is not None and max_version[0] >= 1
        if copy and on_gpu:
            return self._copy(to_host=False).__dlpack__(max_version=max_version)
        if copy:
            duplicate = np.array(self)
            try:
                return duplicate.__dlpack__(max_version=max_version, copy=True)  # sets the flag that says so
            except TypeError:  # NumPy before 2.1
                return duplicate.__dlpack__()
        return new_capsule(binding().lib.append_tensor_capsule, self._shared, versioned)

    def _copy(self, *, to_host: bool) -> Array:
        from ._call import call  # which imports this module

        copied: Array = call("array_copy", array=self, to_host=to_host)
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
