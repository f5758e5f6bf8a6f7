"""Builds the CUDA device from the .cu files in this folder. Only what is out of date is made again.

build.py device           kernels/ptx/, and the libcuda.a in build/cuda/ that the engine links
build.py emulator         also build/cuda-emulator/
build.py report           compiles for real GPUs, and writes build/cuda/registers.txt
build.py with COMMAND     runs a command in which Go builds the device, if this machine can
build.py emulated COMMAND runs a command in which Go builds the device, and the emulator is the driver
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nvrtc

KERNELS = Path(__file__).resolve().parent
PTX = KERNELS / "ptx"
DEVICE = KERNELS.parent / "build" / "cuda"
EMULATOR = KERNELS.parent / "build" / "cuda-emulator"

# The driver compiles this PTX for its own GPU, and for any later one.
EMBEDDED = "compute_75"
REPORTED = ["sm_80", "sm_90"]
MAX_THREADS = 1024

CC = os.environ.get("CC", "cc").split()
CXX = [*os.environ.get("CXX", "g++").split(), "-std=c++17", "-O2", "-g1", "-fPIC", "-shared", "-fvisibility=hidden"]
CHECKED = [
    *("-fsanitize=kernel-address,bounds", "--param=asan-instrumentation-with-call-threshold=0"),
    *("--param=asan-stack=0", "--param=asan-globals=0", "-Werror=frame-larger-than=32768"),
    *("-ffp-contract=off", "-fno-strict-aliasing", "-fno-exceptions", "-fno-gnu-unique", "-fno-plt", "-nostartfiles"),
]


def families() -> list[Path]:
    return sorted(KERNELS.glob("*.cu"))


def included(source: Path) -> set[Path]:
    """Returns a source and all of ours that it includes."""
    names = re.findall(r'^#include "(.+)"', source.read_text(), re.MULTILINE)
    return {source}.union(*(included(source.parent / name) for name in names))


def stale(target: Path, sources: Iterable[Path]) -> bool:
    target.parent.mkdir(parents=True, exist_ok=True)
    return not target.exists() or any(s.stat().st_mtime > target.stat().st_mtime for s in [*sources, Path(__file__)])


def run(*command: str | Path, text: str | None = None) -> str:
    done = subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed")
    return done.stdout


def compile_family(source: Path, target: str, *options: str) -> tuple[str, str]:
    # Without fused multiplication, floats round as they do on the CPU.
    ptx, log = nvrtc.compile_source(source, [f"-arch={target}", "-std=c++17", "--fmad=false", f"-I{KERNELS}", *options])
    if "warning" in log.lower():
        sys.exit(f"{source.name} has warnings for {target}:\n{log}")
    return ptx, log


def build_ptx(source: Path) -> None:
    if stale(target := PTX / f"{source.stem}.ptx", included(source)):
        target.write_text(f"// family {source.stem}\n{compile_family(source, EMBEDDED)[0]}")


def build_lazy_driver() -> None:
    source = KERNELS / "link" / "lazy_driver.c"
    if not stale(target := DEVICE / "libcuda.a", [source]):
        return
    text = source.read_text()
    for name, parameters in re.findall(
        r"\bCUresult\s+(cu\w+)\s*\(([^)]*)\);", run(*CC, "-E", "-P", header()), re.MULTILINE
    ):
        if name != "cuInit":
            names = [re.findall(r"\w+", parameter)[-1] for parameter in parameters.split(",")]
            text += f"FORWARD({name}, ({parameters}), ({', '.join(n for n in names if n != 'void')}))\n"
    # Hidden, so that they never stand in for the real entries in PyTorch.
    options = ["-O1", "-fPIC", "-fvisibility=hidden", "-Wno-deprecated-declarations", f"-I{header().parent}"]
    run(*CC, *options, "-c", "-xc", "-", "-o", DEVICE / "lazy_driver.o", text=text)
    run("ar", "rcs", target, DEVICE / "lazy_driver.o")


def header() -> Path:
    if not (nvrtc.HEADER and nvrtc.LIBRARY):
        sys.exit(f"the CUDA device needs the packages {nvrtc.PACKAGES}")
    return nvrtc.HEADER


def build_device() -> None:
    build_lazy_driver()
    for ptx in PTX.glob("*.ptx"):
        if not (KERNELS / f"{ptx.stem}.cu").exists():
            ptx.unlink()
    with ThreadPoolExecutor(os.cpu_count()) as workers:
        list(workers.map(build_ptx, families()))


def build_emulated(source: Path) -> None:
    language = KERNELS / "emulator" / "language.h"
    if not stale(target := EMULATOR / f"{source.stem}.so", included(source) | included(language)):
        return
    ptx = (PTX / f"{source.stem}.ptx").read_text() if source.parent == KERNELS else compile_family(source, EMBEDDED)[0]
    text = f'#include "{language}"\n#include "{source}"\n'
    for name, heading in re.findall(r"\.entry (\w+)([^{]*)", ptx):
        bound = re.search(r"\.maxntid (\d+)", heading)
        text += f"EMULATE({name}, {bound[1] if bound else MAX_THREADS})\n"
    run(*CXX, *CHECKED, f"-I{KERNELS}", "-xc++", "-", "-xnone", EMULATOR / "libcuda.so.1", "-o", target, text=text)


def build_emulator() -> None:
    build_device()
    folder = KERNELS / "emulator"
    if stale(target := EMULATOR / "libcuda.so.1", [*folder.glob("*.cpp"), *folder.glob("*.h")]):
        options = ["-Wall", "-Werror", "-fcf-protection=none", "-Wl,-soname,libcuda.so.1", f"-I{header().parent}"]
        run(*CXX, *options, *folder.glob("*.cpp"), "-ldl", "-o", target)
    with ThreadPoolExecutor(os.cpu_count()) as workers:
        list(workers.map(build_emulated, [*families(), *folder.glob("*.cu")]))


def resources(source: Path, target: str) -> list[str]:
    rows = []
    for entry in compile_family(source, target, "--ptxas-options=-v")[1].split("Compiling entry function '")[1:]:
        found = (re.search(rf"(\d+) {what}", entry) for what in ("registers", "bytes spill stores", "bytes smem"))
        rows.append(row(entry.partition("'")[0], target, *(number[1] if number else "0" for number in found)))
    return rows


def row(kernel: str, *cells: str) -> str:
    return f"{kernel:32}" + "".join(f"{cell:>15}" for cell in cells) + "\n"


def report() -> None:
    build_device()
    with ThreadPoolExecutor(os.cpu_count()) as workers:
        parts = [workers.submit(resources, source, target) for source in families() for target in REPORTED]
    text = row("kernel", "target", "registers", "spilled bytes", "shared bytes")
    text += "".join(sorted(line for part in parts for line in part.result()))
    (DEVICE / "registers.txt").write_text(text)
    print(text, end="")


def prepend(name: str, value: str, separator: str = " ") -> None:
    os.environ[name] = separator.join(filter(None, [value, os.environ.get(name)]))


def run_with_device(command: list[str], emulated: bool) -> None:
    if emulated:
        build_emulator()
        prepend("LD_LIBRARY_PATH", str(EMULATOR), os.pathsep)
    if nvrtc.HEADER and nvrtc.LIBRARY:
        build_device()
        prepend("GOFLAGS", "-tags=cuda")
        prepend("CGO_CPPFLAGS", f"'-I{nvrtc.HEADER.parent}'")
    else:
        print(f"building without the CUDA device, which needs {nvrtc.PACKAGES}", file=sys.stderr)
    os.execvp(command[0], command)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["device"]:
            build_device()
        case ["emulator"]:
            build_emulator()
        case ["report"]:
            report()
        case ["with" | "emulated" as how, *command] if command:
            run_with_device(command, how == "emulated")
        case _:
            sys.exit(__doc__)
