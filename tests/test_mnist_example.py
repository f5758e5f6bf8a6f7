"""examples/mnist_addition.py, as its users run it."""

import gzip
import hashlib
import re
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).parents[1] / "examples"))
import mnist_addition


def run(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["mnist_addition.py", *map(str, arguments)])
    mnist_addition.main()


def idx(name):
    shape = (6, 28, 28) if "images" in name else (6,)
    return struct.pack(f">4B{len(shape)}I", 0, 0, 8, len(shape), *shape) + np.full(shape, 3, np.uint8).tobytes()


def test_real_digits_are_learnt_from_sums(monkeypatch, capsys):
    run(monkeypatch, "--epochs", 1, "--batch-size", 16)
    sums, digits = map(float, re.search(r"([\d.]+)% of sums, ([\d.]+)% of digits", capsys.readouterr().out).groups())
    assert digits > sums > 60  # guessing gets at most 10


def test_data_is_read_under_any_usual_name(monkeypatch, capsys, tmp_path):
    for name, spelling in zip(mnist_addition.CHECKSUMS, ["{}.gz", "{}", "MNIST/raw/{}", "raw/{}.gz"], strict=True):
        path = tmp_path / spelling.format(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(idx(name)) if path.suffix == ".gz" else idx(name))
    run(monkeypatch, "--data", tmp_path, "--pairs", 4, "--epochs", 1)
    assert "held-out accuracy on 6 images" in capsys.readouterr().out


def test_missing_and_damaged_files_are_named(monkeypatch, tmp_path):
    with pytest.raises(SystemExit, match="--download"):
        run(monkeypatch, "--data", tmp_path)
    (tmp_path / "train-images-idx3-ubyte").write_bytes(idx("images")[:100])
    with pytest.raises(SystemExit, match=r"cannot read .*train-images"):
        run(monkeypatch, "--data", tmp_path)


def test_a_download_is_kept_only_if_its_checksum_is_right(monkeypatch, tmp_path):
    name, folder, mirror = "train-labels-idx1-ubyte", tmp_path / "data", tmp_path.as_uri() + "/"
    (tmp_path / f"{name}.gz").write_bytes(gzip.compress(idx(name)))
    monkeypatch.setattr(mnist_addition, "CHECKSUMS", {name: "0"})
    with pytest.raises(SystemExit, match="is not the MNIST file"):
        mnist_addition.download(folder, mirror)
    assert not list(folder.iterdir())
    mnist_addition.CHECKSUMS[name] = hashlib.md5(idx(name)).hexdigest()
    mnist_addition.download(folder, mirror)
    assert mnist_addition.read_idx(folder, name).tolist() == [3] * 6
