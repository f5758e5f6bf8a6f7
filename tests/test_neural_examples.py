"""The examples of long addition, link prediction and Bayesian networks, on small inputs."""

import re
import sys
from pathlib import Path

import pytest
import torch

sys.path.append(str(Path(__file__).parents[1] / "examples"))
import bayesian_network
import link_prediction
import long_addition

SPRINKLER = """
variable rain { type discrete [ 2 ] { yes, no }; }
variable grass { type discrete [ 3 ] { dry, damp, wet }; }
variable road { type discrete [ 2 ] { wet, dry }; }
variable roof { type discrete [ 2 ] { wet, dry }; }
probability ( grass | rain ) { (no) 0.8, 0.15, 0.05; (yes) 0.05, 0.15, 0.8; }
probability ( rain ) { table 0.3, 0.7; }
probability ( road | rain ) { (yes) 0.9, 0.1; (no) 0.1, 0.9; }
probability ( roof | rain ) { (yes) 0.95, 0.05; (no) 0.2, 0.8; }
"""


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(example, *arguments):
        monkeypatch.setattr(sys, "argv", ["example.py", "--plot", str(tmp_path / "plot.png"), *map(str, arguments)])
        example.main()
        assert (tmp_path / "plot.png").stat().st_size > 1000
        return capsys.readouterr().out

    return run


def test_the_addition_layer_adds_and_grows_linearly():
    layer, digit = long_addition.addition(2), torch.randn(2, 2, 10, dtype=torch.float64).log_softmax(-1)
    numbers = torch.einsum("na,nb->nab", digit[1].exp(), digit[0].exp()).flatten(1)
    want = sum(numbers[0, x] * numbers[1, 104 - x] for x in range(5, 100))
    torch.testing.assert_close(layer(digit, torch.eye(10)[[4, 0, 1]]), want.log())
    sizes = [long_addition.addition(n)._circuits.program.memory_stats()["circuit_bytes"] for n in (4, 40)]
    assert sizes[1] < 15 * sizes[0]


def test_digits_are_learnt_from_long_sums(run):
    printed = run(long_addition, "--digits", 3, "--epochs", 1, "--warm-up", 2000)
    assert float(re.search(r"([\d.]+)% of digits", printed)[1]) > 80


def test_a_rule_finds_links_that_embeddings_miss(run, tmp_path):
    towns = [f"town{i} locatedin land{i}" for i in range(12)] + [f"land{i} locatedin area{i % 3}" for i in range(12)]
    areas = [f"town{i} locatedin area{i % 3}" for i in range(12)]
    (tmp_path / "toy").mkdir()
    for part, lines in {"train": towns + areas[:6], "valid": areas[6:7], "test": areas[7:]}.items():
        (tmp_path / "toy" / f"{part}.txt").write_text("\n".join(lines))
    printed = run(link_prediction, "--data", tmp_path, "--graphs", "toy", "--epochs", 40)
    alone, ruled = map(float, re.findall(r"MRR ([\d.]+)", printed))
    assert alone < ruled == 1


def test_tables_are_recovered_around_a_hidden_variable(run, tmp_path):
    (tmp_path / "net.bif").write_text(SPRINKLER)
    printed = run(bayesian_network, "--data", tmp_path / "net.bif")
    assert "never observed: rain" in printed
    assert float(re.search(r"by use: ([\d.]+)", printed)[1]) < 0.02


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("curaçao in sea\n\nnew_york  in usa ", "utf-8-sig"),
        ("curac\u0327ao\tin\tsea\t\r\nnew_york\tin\tusa\t\r\n", "utf-16"),
        ('"curaçao"\t"in"\t"sea"\r"new_york"\t"in"\t"usa"', "utf-8"),
    ],
)
def test_triples_are_read_however_they_were_saved(tmp_path, text, encoding):
    (path := tmp_path / "train.txt").write_bytes(text.encode(encoding))
    assert link_prediction.read_triples(path) == [["curaçao", "in", "sea"], ["new_york", "in", "usa"]]


@pytest.mark.parametrize(("content", "cause"), [(b"a b c\nd,e,f", ":2: 'd,e,f'"), (b"a b c\n\xe7 b c", "line 2")])
def test_a_bad_line_of_triples_is_named(tmp_path, content, cause):
    (path := tmp_path / "train.txt").write_bytes(content)
    with pytest.raises(SystemExit, match=cause):
        link_prediction.read_triples(path)


def test_comments_in_a_network_are_not_read(tmp_path):
    old = "probability ( rain ) { table 0.9, 0.1; }"
    (path := tmp_path / "net.bif").write_text(f"{SPRINKLER}// {old}\n/*\n{old} */", "utf-16")
    assert bayesian_network.read(path).tables["rain"].tolist() == [0.3, 0.7]
