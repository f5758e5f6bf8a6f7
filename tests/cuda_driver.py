"""The emulator's driver interface, and a DLPack producer and consumer on its memory.

PyTorch cannot run on the emulator, so these stand in for it.
"""

import ctypes as c
import struct

try:
    driver = c.CDLL("libcuda.so.1")
except OSError:
    driver = None
EMULATED = hasattr(driver, "emulator_tally")
WHY_SKIPPED = "needs the emulator: run `make test-cuda`"

COUNTS = ("uploads", "uploaded_bytes", "downloads", "downloaded_bytes", "launches", "allocations", "live")


class Refused(Exception):
    pass


def cu(name, *arguments):
    code = getattr(driver, "cu" + name)(*(c.c_int64(a) if isinstance(a, int) else a for a in arguments))
    if code:
        raise Refused(code)


def made(name, *arguments):
    """Calls an entry whose first parameter receives a handle."""
    handle = c.c_int64()
    cu(name, c.byref(handle), *arguments)
    return handle.value


def tally():
    counts = (c.c_int64 * len(COUNTS))()
    driver.emulator_tally(counts)
    return dict(zip(COUNTS, counts, strict=True))


class Gpu:
    """The primary context, current on this thread, with a stream of its own."""

    def __init__(self):
        cu("Init", 0)
        cu("CtxPushCurrent_v2", made("DevicePrimaryCtxRetain", 0))
        self.stream = made("StreamCreate", 1)
        self.pool = made("MemPoolCreate", 0)

    def allocate(self, size):
        return made("MemAllocFromPoolAsync", size, self.pool, self.stream)

    def free(self, address):
        cu("MemFreeAsync", address, self.stream)

    def upload(self, data):
        """Queues the copy, which the emulator does not make until something waits for this stream."""
        address = self.allocate(len(data))
        cu("MemcpyHtoDAsync_v2", address, data, len(data), self.stream)
        return address

    def download(self, address, size):
        data = c.create_string_buffer(size)
        cu("MemcpyDtoHAsync_v2", data, address, size, self.stream)
        return data.raw

    def words(self, address, count):
        return list(struct.unpack(f"{count}I", self.download(address, 4 * count)))

    def launch(self, name, blocks, threads, *arguments, cooperative=False):
        """Runs a kernel of kernels/emulator/trials.cu to its end."""
        kernel = made("ModuleGetFunction", made("ModuleLoadData", b"// family trials"), name.encode())
        values = [c.c_int64(argument) for argument in arguments]
        places = (c.c_void_p * (len(values) + 1))(*map(c.addressof, values))
        shape = (kernel, blocks, 1, 1, threads, 1, 1, 0, self.stream, places)
        cu("LaunchCooperativeKernel" if cooperative else "LaunchKernel", *shape, 0)
        cu("StreamSynchronize", self.stream)


class Managed(c.Structure):
    """DLManagedTensor, with its DLTensor spelt out."""

    _fields_ = (
        ("data", c.c_uint64),
        ("device", c.c_int32 * 2),
        ("ndim", c.c_int32),
        ("code", c.c_uint8),
        ("bits", c.c_uint8),
        ("lanes", c.c_uint16),
        ("shape", c.POINTER(c.c_int64)),
        ("strides", c.POINTER(c.c_int64)),
        ("byte_offset", c.c_uint64),
        ("context", c.c_void_p),
        ("deleter", c.CFUNCTYPE(None, c.c_void_p)),
    )


_new_capsule = c.PYFUNCTYPE(c.py_object, c.c_void_p, c.c_char_p, c.c_void_p)(("PyCapsule_New", c.pythonapi))
contents = c.PYFUNCTYPE(c.c_void_p, c.py_object, c.c_char_p)(("PyCapsule_GetPointer", c.pythonapi))
_TENSOR = b"dltensor"
_CODES = {"i": 0, "u": 1, "f": 2, "b": 6}


class Tensor:
    """A copy of a NumPy array on the GPU, in the same layout. It is written on the producer's stream."""

    def __init__(self, gpu, array, ordinal=0):
        whole = array if array.base is None else array.base
        self._gpu, self._ordinal, self.dtype, self._size = gpu, ordinal, array.dtype, whole.nbytes
        self.address = gpu.upload(whole.tobytes())
        self.managed = Managed(
            data=self.address,
            byte_offset=array.ctypes.data - whole.ctypes.data,
            device=(2, ordinal),
            ndim=array.ndim,
            code=_CODES[array.dtype.kind],
            bits=8 * array.itemsize,
            lanes=1,
            shape=(c.c_int64 * array.ndim)(*array.shape),
            strides=(c.c_int64 * array.ndim)(*(stride // array.itemsize for stride in array.strides)),
        )

    def __dlpack_device__(self):
        return 2, self._ordinal

    def __dlpack__(self, *, stream=-1):
        """Like PyTorch's, it orders nothing unless it is given a stream."""
        if stream != -1:
            event = made("EventCreate", 0)
            cu("EventRecord", event, self._gpu.stream)
            cu("StreamWaitEvent", stream, event, 0)
            cu("EventDestroy_v2", event)
        return _new_capsule(c.addressof(self.managed), _TENSOR, None)

    def read(self):
        return self._gpu.download(self.address, self._size)


def consume(gpu, array, **options):
    """Returns a capsule of an array, and the tensor in it."""
    capsule = array.__dlpack__(stream=None if options.get("dl_device") == (1, 0) else gpu.stream, **options)
    return capsule, Managed.from_address(contents(capsule, _TENSOR))


class ArrowArray(c.Structure):
    pass


ArrowArray._fields_ = (
    *((name, c.c_int64) for name in ("length", "null_count", "offset", "n_buffers", "n_children")),
    ("buffers", c.POINTER(c.c_uint64)),
    ("children", c.POINTER(c.POINTER(ArrowArray))),
    ("dictionary", c.POINTER(ArrowArray)),
    ("release", c.c_void_p),
    ("private_data", c.c_void_p),
)


class ArrowDeviceArray(c.Structure):
    _fields_ = (("array", ArrowArray), ("device_id", c.c_int64), ("device_type", c.c_int32), ("event", c.c_void_p))
