"""The emulator refuses what a driver would, and runs kernels as a GPU may."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest
from cuda_driver import EMULATED, WHY_SKIPPED, Gpu, Refused, cu, driver, tally

pytestmark = pytest.mark.skipif(not EMULATED, reason=WHY_SKIPPED)

# A fault spoils its context, so each of these has a process of its own.
PRELUDE = "from cuda_driver import *; gpu = Gpu(); ten = gpu.allocate(40); host = c.create_string_buffer(8)\n"
THROUGH = "gpu.launch('store_through', 1, 1, gpu.upload(struct.pack('Q', {})))"
REFUSALS = {
    "cu('CtxPopCurrent_v2', 0); gpu.allocate(4)": (201, "no context is current"),
    "gpu.launch('store', 0, 32, ten, 0)": (1, "grid is beyond the launch limits"),
    "gpu.launch('store', 1, 1025, ten, 0)": (1, "block is beyond the launch limits"),
    "gpu.launch('bounded', 1, 65)": (1, "block is beyond the launch limits"),
    "gpu.launch('meet_grid', 5, 32, cooperative=True)": (720, "cannot all be resident"),
    "gpu.launch('meet_grid', 2, 32)": (719, "not cooperative"),
    "gpu.launch('store', 1, 1, ten)": (1, "too few arguments"),
    "gpu.launch('store', 1, 1, ten, 0, 0)": (1, "too many arguments"),
    "gpu.launch('store', 1, 1, c.addressof(host), 0)": (1, "not to live device memory"),
    "gpu.launch('store', 1, 1, ten, 9); gpu.launch('store', 1, 1, ten, 10)": (700, "out of bounds"),
    "gpu.launch('store', 1, 1, ten, -1)": (700, "out of bounds"),
    "gpu.launch('store', 1, 1, ten + 2, 0)": (716, "misaligned"),
    "gpu.launch('store', 1, 1, 0, 0)": (700, "not the device's"),
    "gpu.launch('store_shared', 1, 32, ten, 32)": (700, "out of an array's bounds"),
    "gpu.free(ten); gpu.allocate(40); " + THROUGH.format("ten"): (700, "after free"),
    THROUGH.format("c.addressof(host)"): (700, "not the device's"),
    "gpu.free(ten); gpu.free(ten)": (1, "freed twice"),
    "gpu.download(ten, 41)": (1, "not within one live allocation"),
    "cu('MemcpyDtoHAsync_v2', ten, ten, 4, gpu.stream)": (1, "not the host's"),
    "gpu.launch('split_barrier', 1, 32)": (719, "different barriers"),
    "gpu.launch('deadlock', 1, 32)": (719, "deadlock"),
    "gpu.launch('shuffle_without_caller', 1, 32, ten)": (715, "not in its warp operation's mask"),
}


def attempt(code):
    return subprocess.run(
        [sys.executable, "-S", "-c", PRELUDE + code], cwd=Path(__file__).parent, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("attribute", "name"), [(41, "unified addressing"), (95, "cooperative"), (115, "memory pools")]
)
def test_a_gpu_that_lacks_a_feature_is_refused(attribute, name):
    code = f"import ctypes, pyxlog; ctypes.CDLL('libcuda.so.1').emulator_deny_attribute({attribute});"
    code += "pyxlog.Program.compile('a.', 'cuda')"
    done = subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert "error[DEVICE]" in done.stderr and f"without {name}" in done.stderr


@pytest.fixture(scope="module")
def gpu():
    return Gpu()


@pytest.mark.parametrize("code", REFUSALS)
def test_refusal(code):
    result, reason = REFUSALS[code]
    stderr = attempt(code).stderr
    assert stderr.count("cuda emulator:") == 1 and reason in stderr.splitlines()[0]
    assert stderr.endswith(f"Refused: {result}\n")


def test_the_host_cannot_touch_device_memory():
    assert attempt("gpu.launch('store', 1, 1, ten, 0)").returncode == 0
    assert attempt("gpu.launch('store', 1, 1, ten, 0); c.string_at(ten, 4)").returncode == -signal.SIGSEGV


def test_a_seed_fixes_the_shuffled_schedule(gpu):
    def order(seed):
        driver.emulator_seed(seed)
        tickets = gpu.upload(bytes(4 * 257))
        gpu.launch("take_tickets", 4, 64, tickets)
        return gpu.words(tickets, 257)[1:]

    assert order(1) == order(1) != order(2)
    assert order(1) != sorted(order(1)) == list(range(256))


def test_atomics_are_indivisible(gpu):
    tickets = gpu.upload(bytes(4 * (1 + 64 * 256)))
    gpu.launch("take_tickets", 64, 256, tickets)
    assert sorted(gpu.words(tickets, 1 + 64 * 256)) == list(range(1 + 64 * 256))


@pytest.mark.parametrize("wait", [True, False])
def test_shared_memory_needs_its_barrier(gpu, wait):
    out = gpu.allocate(4 * 128)
    gpu.launch("reverse", 2, 64, out, wait)
    assert (gpu.words(out, 128) == [i ^ 63 for i in range(128)]) == wait


def test_warp_operations(gpu):
    out = gpu.allocate(4 * 5 * 64)
    gpu.launch("warp_operations", 1, 64, out)
    rows = ([0x49249249, 15 << (t % 32 & ~3), t + 5 * (t % 32 < 27), t & ~15 | 3, 40] for t in range(64))
    assert gpu.words(out, 5 * 64) == [value for row in rows for value in row]


def test_streams_are_not_ordered_unless_asked(gpu):
    address, other = gpu.upload(b"data"), Gpu()
    assert other.download(address, 4) != b"data"
    cu("StreamSynchronize", gpu.stream)
    assert other.download(address, 4) == b"data"


def test_injected_failures_and_the_tally(gpu):
    before = tally()
    driver.emulator_fail_allocation(2)
    address = gpu.upload(bytes(12))
    with pytest.raises(Refused, match=r"^2$"):
        gpu.allocate(4)
    driver.emulator_fail_launch(1)
    with pytest.raises(Refused, match=r"^701$"):
        gpu.launch("store", 1, 1, address, 0)
    gpu.launch("store", 1, 1, address, 1)
    assert gpu.words(address, 2) == [0, 1]
    assert [count - before[key] for key, count in tally().items()] == [1, 12, 1, 8, 1, 1, 1]
    gpu.free(address)
    assert tally()["live"] == before["live"]
