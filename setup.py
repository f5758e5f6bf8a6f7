"""Builds the engine as pyxlog/libxlog.so, and its binding, generated from capi/xlog.h.

`python setup.py build_ext --inplace` rebuilds both in a checkout.
"""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import cffi
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

HEADERS = ["capi/dlpack.h", "capi/xlog.h", "capi/python/capsule.h", "capi/python/rows.h"]
LIBRARY = "libxlog.so"


def declarations() -> str:
    """Returns the headers without the preprocessor's lines, which cffi does not read."""
    text = "".join(Path(header).read_text() for header in HEADERS)
    return re.sub(r"^#ifdef __cplusplus\n.*\n#endif$|^#.*$", "", text, flags=re.MULTILINE)


class BuildEngine(build_ext):
    def build_extension(self, ext: Extension) -> None:
        package = Path(self.get_ext_fullpath(ext.name)).parent
        self.build_library(package / LIBRARY)
        binding = Path(self.build_temp, "binding.c")
        binding.parent.mkdir(parents=True, exist_ok=True)
        ffi = cffi.FFI()
        ffi.cdef(declarations())
        ffi.set_source(ext.name, "".join(f'#include "{header}"\n' for header in HEADERS))
        ffi.emit_c_code(str(binding))
        ext.sources = [*ext.sources, str(binding)]
        ext.library_dirs = [str(package)]
        # Some builds of Python put their own folder on each extension's search path, which a wheel must not carry.
        self.compiler.linker_so = [word for word in self.compiler.linker_so if "-rpath" not in word]
        super().build_extension(ext)

    def build_library(self, target: Path) -> None:
        go = runpy.run_path("capi/python/toolchain.py")["find_go"]()
        linker = f"-ldflags=-s -w -extldflags=-Wl,-soname,{LIBRARY}"
        command = [go, "build", "-buildmode=c-shared", "-buildvcs=false", "-trimpath", linker, "-o", target, "./capi"]
        command = [sys.executable, "kernels/build.py", "with", *command]
        subprocess.run(command, check=True, env={**os.environ, "CGO_ENABLED": "1", "GOROOT": str(go.parents[1])})
        target.with_suffix(".h").unlink(missing_ok=True)

    def copy_extensions_to_source(self) -> None:
        super().copy_extensions_to_source()
        Path("pyxlog", LIBRARY).unlink(missing_ok=True)  # a running process may have it mapped
        shutil.copy(Path(self.build_lib, "pyxlog", LIBRARY), "pyxlog")


setup(
    ext_modules=[
        Extension(
            "pyxlog._binding",
            sources=["capi/python/capsule.c", "capi/python/rows.c"],
            depends=HEADERS,
            include_dirs=["."],
            libraries=["xlog", "m"],
            runtime_library_dirs=["$ORIGIN"],
            extra_link_args=["-s"],
            define_macros=[("Py_LIMITED_API", "0x030A0000")],
            py_limited_api=True,
        )
    ],
    cmdclass={"build_ext": BuildEngine},
    options={"bdist_wheel": {"py_limited_api": "cp310"}},
)
