"""Turns a request with handles, bytes, arrays and Arrow data in it into JSON and buffers."""

import json
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pyxlog._library import arrow_capsule, binding

ffi, lib = binding().ffi, binding().lib

CODES = {"i": lib.kDLInt, "u": lib.kDLUInt, "f": lib.kDLFloat, "c": 5, "b": lib.kDLBool}
PATHS = {"name", "path", "paths", "proof", "cache_dir", "module_paths", "source", "arguments"}


class Handle:
    def __init__(self, id):
        self.id = id

    def __repr__(self):
        return f"handle {self.id}"


class Arrow(NamedTuple):
    """An empty struct of some kind, or with data, a stream of that."""

    kind: str
    data: object = None


class Lender:
    """Keeps what one call was lent. With `spoil`, it now and then describes a buffer wrongly."""

    def __init__(self, random):
        self.random, self.handles, self.described, self._kept = random, [], [], []

    @staticmethod
    def unreleased():
        return pa.total_allocated_bytes()

    def keep(self, item):
        self._kept.append(item)
        return item

    def close(self):
        self._kept.clear()

    def encode(self, request, spoil):
        self._buffers, self._spoil, self.described = [], spoil, []
        return json.dumps(self._plain(request, False)).encode(), self._buffers

    def _spoils(self):
        return self._spoil and self.random.random() < 0.02

    def _plain(self, item, is_path):
        """No path gets a slash, so that all stay in the working folder or just above it."""
        match item:
            case dict():
                return {key: self._plain(value, is_path or key in PATHS) for key, value in item.items()}
            case list():
                return [self._plain(value, is_path) for value in item]
            case str() if is_path:
                return item.replace("/", "_")
            case Handle():
                self.handles.append(item)
                return item.id
            case bytes():
                data = self.keep(ffi.from_buffer(item.replace(b"/", b"_") if is_path else item))
                buffer = (lib.XLOG_BYTES, data, len(data))
            case np.ndarray():
                buffer = (lib.XLOG_TENSOR, self._tensor(item), 0)
            case Arrow():
                buffer = self._arrow(item)
            case _:
                return item
        self.described.append((item.dtype.str, item.shape, item.strides, item.flat[:8]) if buffer[0] == 1 else item)
        if self._spoils():
            buffer = self.random.choice([(buffer[0], ffi.NULL, buffer[2]), (99, buffer[1], 0), (0, buffer[1], 0)])
        self._buffers.append(buffer)
        return len(self._buffers) - 1 + (self.random.choice([-1, 1, -99, 2**40]) if self._spoils() else 0)

    def _tensor(self, array):
        """The engine may write to a compact array, so that is a copy."""
        tensor, offset = self.keep(ffi.new("DLTensor *")), self.random.choice([0, 0, 8, 4096])
        if array.flags.c_contiguous:
            skew = self._spoils()
            memory = np.frombuffer(bytearray(bytes(skew) + array.tobytes()), array.dtype, offset=skew)
            array = memory.reshape(array.shape)
        address = self.keep(array).ctypes.data - offset if array.size else self.random.choice([0, 0, 8])
        tensor.data, tensor.byte_offset, tensor.ndim = ffi.cast("void *", address), offset, array.ndim
        tensor.shape = self.keep(ffi.new("int64_t[]", array.shape))
        if not array.flags.c_contiguous or self.random.random() < 0.5:
            tensor.strides = self.keep(ffi.new("int64_t[]", [stride // array.itemsize for stride in array.strides]))
        tensor.device, tensor.dtype = (lib.kDLCPU, 0), (CODES[array.dtype.kind], 8 * array.itemsize, 1)
        if self._spoils():  # there is no such GPU, so nothing may read the address as one of its own
            tensor.device = self.random.choice([(lib.kDLCUDA, 99), (lib.kDLCUDA, -1), (lib.kDLCUDAHost, 0), (8, 0)])
        if self._spoils():
            tensor.dtype = self.random.choice([(0, 0, 1), (1, 1, 1), (99, 8, 1), (2, 8, 0), (0, 4, 2), (6, 8, 1)])
        if self._spoils():
            field, value = self.random.choice([("ndim", -1), ("shape", ffi.NULL), ("data", ffi.NULL)])
            setattr(tensor, field, value)
        return tensor

    def _arrow(self, item):
        capsule = arrow_capsule(item.kind) if item.data is None else item.data().__arrow_c_stream__()
        buffer = ffi.new("xlog_buffer *")
        assert lib.borrow_capsule(id(self.keep(capsule)), buffer)
        return buffer.kind, buffer.data, 0
