"""NVIDIA's compiler and cuda.h, as PyPI's nvidia-cuda-nvrtc-cu12 and nvidia-cuda-runtime-cu12 install them."""

import ctypes
import sys
from pathlib import Path

PACKAGES = "nvidia-cuda-nvrtc-cu12 and nvidia-cuda-runtime-cu12"


def _installed(path: str) -> Path | None:
    return next((found for folder in sys.path if (found := Path(folder, "nvidia", path)).is_file()), None)


LIBRARY = _installed("cuda_nvrtc/lib/libnvrtc.so.12")
HEADER = _installed("cuda_runtime/include/cuda.h")


def compile_source(source: Path, options: list[str]) -> tuple[str, str]:
    """Returns the PTX and the compiler's log. An error ends the build."""
    assert LIBRARY
    for builtins in LIBRARY.parent.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins))  # NVRTC opens it by name, and it is on no search path
    nvrtc = ctypes.CDLL(str(LIBRARY))
    program = ctypes.c_void_p()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.read_bytes(), bytes(source), 0, None, None)

    def fetch(what: str) -> str:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{what}Size")(program, ctypes.byref(size))
        text = ctypes.create_string_buffer(size.value + 1)
        getattr(nvrtc, f"nvrtcGet{what}")(program, text)
        return text.value.decode()

    failed = nvrtc.nvrtcCompileProgram(
        program, len(options), (ctypes.c_char_p * len(options))(*map(str.encode, options))
    )
    ptx, log = fetch("PTX"), fetch("ProgramLog")
    nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    if failed:
        sys.exit(f"{source.name} does not compile:\n{log}")
    return ptx, log
