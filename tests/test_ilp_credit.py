"""Engine-mode credit, and the hold-out arbiter over it."""

import numpy as np
import pytest
import torch

import pyxlog
from pyxlog import ilp

HEADER = """
pred has(u32, u32). pred state(u32, symbol).
nn(net, [E], L, [calm, alarm]) :: kind(E, L).
learnable(W) :: state(X, Y) :- left(X, Z), right(Z, Y).
"""
NEURAL = "state(X, Y) :- has(X, Z), kind(Z, Y)."
RELATIONAL = "state(X, Y) :- has(X, Z), tag(Z, Y)."

# Forty machines have two events each. An odd machine's second event is an alarm, and looks it.
ALARMS = torch.arange(80) % 4 == 3
FEATURES = ALARMS[:, None] * 4.0 - 2 + 0.3 * torch.randn(80, 3, generator=torch.Generator().manual_seed(0))
MACHINES = HEADER + " ".join(f"has({event // 2}, {event})." for event in range(80))
POSITIVES, NEGATIVES = ([(machine, "alarm") for machine in range(odd, 40, 2)] for odd in (1, 0))
QUICK = ilp.CreditConfig(steps=40, learning_rate=0.1)


def tags(events, name="tag"):
    return f" pred {name}(u32, symbol). " + " ".join(f"{name}({event}, alarm)." for event in events)


def network():
    torch.manual_seed(0)
    return torch.nn.Sequential(torch.nn.Linear(3, 2), torch.nn.Softmax(1))


def oracle(rows):
    return torch.stack([-rows[:, 0], rows[:, 0]], 1).mul(5).softmax(1)


def frozen(source=MACHINES, examples=(POSITIVES, NEGATIVES), **more):
    return ilp.frozen_select(source, "W", *examples, **{"networks": {"net": oracle}, "features": FEATURES, **more})


def test_two_witnesses_at_a_half_score_three_quarters():
    source = HEADER + "has(0, 0). has(0, 1). has(1, 2). has(1, 3)." + tags([2])
    half = {"networks": {"net": lambda rows: torch.full((len(rows), 2), 0.5)}, "features": torch.zeros(4, 1)}
    result = ilp.train_engine_mode(source, "W", [(0, "alarm"), (1, "alarm")], [], ilp.CreditConfig(steps=1), **half)
    assert result.scores(NEURAL) == pytest.approx([0.75, 0.75])
    assert result.scores(RELATIONAL) == [0, 1]
    assert result.losses == pytest.approx([-np.log([0.375, 0.875]).mean()])


@pytest.mark.filterwarnings("ignore:.*learnable statements play no part")
def test_a_witness_is_read_at_its_facts_label_as_exact_inference_reads_it():
    program, net = pyxlog.Program.compile(MACHINES), network()
    program.register_network("net", net, arity=2)
    atoms = ["state(1, alarm)", "state(1, calm)", "state(2, other)"]
    result = ilp.train_engine_mode(program, "W", atoms, [], ilp.CreditConfig(steps=1), features=FEATURES)
    exact = pyxlog.Program.compile(MACHINES + NEURAL)
    exact.register_network("net", net)
    exact.add_tensor_source("events", FEATURES)
    assert result.scores(NEURAL) == pytest.approx([exact.predict(atom)[atom] for atom in atoms], abs=1e-6)


def test_one_pass_trains_the_mask_and_the_network():
    net, source = network(), MACHINES + tags(range(0, 80, 3))
    result = ilp.train_engine_mode(source, "W", POSITIVES, NEGATIVES, QUICK, networks={"net": net}, features=FEATURES)
    assert result.weights[NEURAL] > 0.9
    assert torch.equal(net(FEATURES)[:, 1] > 0.5, ALARMS)


@pytest.mark.parametrize("score", ["accuracy", "f1"])
def test_a_soft_correct_rule_beats_a_crisp_coincidence(score):
    net, source = network(), MACHINES + tags(range(3, 60, 4))
    before = net[0].weight.clone()
    options = {"networks": {"net": net}, "features": FEATURES, "holdout_score": score, "folds": 2}
    selection = ilp.kfold_select(source, "W", POSITIVES, NEGATIVES, QUICK, **options)
    assert (selection.rule, selection.reason, selection.scores[NEURAL]) == (NEURAL, "selected", 1)
    assert torch.equal(net[0].weight, before)


def test_a_network_that_memorizes_fails_the_fit_gate():
    net = torch.nn.Sequential(torch.nn.Linear(80, 2, bias=False), torch.nn.Softmax(1))
    selection = ilp.kfold_select(
        MACHINES, "W", POSITIVES, NEGATIVES, QUICK, folds=2, networks={"net": net}, features=torch.eye(80)
    )
    assert (selection.rule, selection.reason) == (None, "fit_gate")


def test_a_tie_goes_to_the_only_relational_candidate():
    selection = frozen(MACHINES + tags(range(7, 80, 4)))
    assert (selection.rule, selection.tied) == (RELATIONAL, [NEURAL, RELATIONAL])
    assert frozen(MACHINES + tags(range(11, 80, 4))).rule == NEURAL


def test_two_relational_candidates_make_it_abstain():
    selection = frozen(MACHINES + tags(range(3, 80, 4)) + tags(range(2, 80, 4), "mark"))
    assert (selection.rule, selection.reason, len(selection.tied)) == (None, "tie", 3)


def test_at_a_rare_class_accuracy_prefers_silence_and_f1_does_not():
    examples = POSITIVES[:2], NEGATIVES + POSITIVES[2:6]
    source = MACHINES + tags([79])
    assert frozen(source, examples).rule == RELATIONAL
    assert frozen(source, examples, holdout_score="f1", min_fit=0.4).rule == NEURAL


def test_masked_facts_leave_the_score_and_count_against_coverage():
    some = frozen(witness_mask=np.arange(80) < 20)
    assert (some.rule, some.scores[NEURAL], some.coverage[NEURAL]) == (NEURAL, 1, 0.75)
    assert frozen(witness_mask=np.arange(80) < 60).reason == "coverage_gate"
    assert frozen(witness_mask=np.arange(80) % 4 == 2).coverage[NEURAL] == 1  # the other witness settles it
    assert frozen(witness_mask=np.tile([True, False], (80, 1))).coverage[NEURAL] == 1  # no fact is about calm


def test_a_masked_witness_gets_no_gradient():
    table = torch.nn.Embedding(80, 2)
    before, mask = table.weight.clone(), torch.arange(80) % 3 == 0
    options = {"networks": {"net": table}, "features": torch.arange(80), "output": "logits", "witness_mask": mask}
    ilp.train_engine_mode(MACHINES, "W", POSITIVES, NEGATIVES, ilp.CreditConfig(steps=2), **options)
    assert torch.equal((table.weight == before).all(1), mask)


def test_frozen_scores_repeat_and_leave_no_gradient():
    net = torch.nn.Sequential(torch.nn.Dropout(), network()).eval()
    assert frozen(networks={"net": net}) == frozen(networks={"net": net})
    assert all(parameter.grad is None for parameter in net.parameters())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"networks": {"net": network()}}, "training mode"),
        ({"networks": {"nett": oracle}}, "declares no network 'nett'"),
        ({"source": MACHINES.replace("kind(E, L)", "kind(E, 0, L)")}, "witnesses need arity 2"),
        ({"source": MACHINES + "kind(3, calm)."}, "a rule or a fact too"),
        ({"networks": None}, "do not fit: 1, recursive relations: 1, uncertain relations without a registered"),
        ({"features": torch.zeros(81, 3)}, "misaligned: they have 81 rows, and its witnesses are 80"),
        ({"features": FEATURES[:79]}, "misaligned"),
        ({"source": MACHINES.replace("has(0, 0)", "has(0, 80)")}, "80 constants from 1 to 80"),
        ({"features": FEATURES / 0}, "NaN or an infinity"),
        ({"features": None}, "has no features"),
        ({"witness_mask": ALARMS, "holdout_score": "f1"}, "cannot be used with F1"),
        ({"witness_mask": ALARMS[:5]}, "mask of net is misaligned"),
        ({"holdout_score": "auc"}, "holdout_score"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(pyxlog.XlogError, match=message):
        frozen(**change)


def test_f1_needs_a_positive_in_each_fold():
    with pytest.raises(pyxlog.InputError, match="3 positive examples are too few for 4 folds"):
        ilp.kfold_select(MACHINES + tags([3]), "W", POSITIVES[:3], NEGATIVES, holdout_score="f1")


@pytest.mark.parametrize("select", [ilp.kfold_select, ilp.frozen_select])
def test_the_permutation_null_stops_the_lucky_one_among_many(select):
    def selection(relations, **options):
        inputs = {f"r{i}": [rows] for i, rows in enumerate(relations)}
        source, examples = "pred h(i64). learnable(W) :: h(X) :- slot(X).", torch.arange(16)
        return select(source, "W", [examples[:8]], [examples[8:]], inputs=inputs, **options)

    generator = torch.Generator().manual_seed(0)
    noise = [rows for _ in range(300) if ((rows := torch.randperm(16, generator=generator)[:8]) < 8).sum() < 7]
    lucky = torch.arange(1, 9)  # right on 14 of the 16
    assert selection([lucky, *noise]).rule == "h(X) :- r0(X)."
    assert selection([lucky, *noise], permutations=200).reason == "fit_gate"
    assert selection([lucky], permutations=200).rule == "h(X) :- r0(X)."
