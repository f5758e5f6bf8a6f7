"""Recovers an unwritten policy, who approves an invoice, from a few past decisions.

The company is generated. Nobody tells the learner which of its tables matter.
"""

import random

import pyxlog
from pyxlog import ilp

SOURCE = """
learnable(W) :: approves(X, Y) :- left(X, Z), right(Z, Y).
?- approves(Who, invoice99).
"""


def main() -> None:
    rng = random.Random(0)
    people, teams = [f"person{n}" for n in range(30)], [f"team{n}" for n in range(6)]
    leader = dict(zip(teams, people, strict=False))
    owner = {f"invoice{n}": rng.choice(teams) for n in range(100)}
    tables = {
        "member_of": [(person, rng.choice(teams)) for person in people],
        "heads": [(person, team) for team, person in leader.items()],
        "mentors": [(rng.choice(people), person) for person in people],
        "filed": [(rng.choice(people), invoice) for invoice in owner],
        "billed_by": [(team, invoice) for invoice, team in owner.items()],
        "audits": [(rng.choice(teams), invoice) for invoice in owner],
    }
    approved = [(leader[team], invoice) for invoice, team in owner.items()][:30]
    refused = [(rng.choice([p for p in people if p != approver]), invoice) for approver, invoice in approved]

    # Most invoices have no decision yet, so the rule is meant to say far more than the examples do.
    config = ilp.TrainConfig(max_novel_rate=0.8)
    held_out = approved[20:], refused[20:]
    result = ilp.train_and_promote(SOURCE, "W", approved[:20], refused[:20], config, *held_out, inputs=tables)
    print(f"{result.status}: {result.discovered_rule}")
    for gate in result.gates:
        print(f"  {'passed' if gate.passed else 'FAILED'} {gate.name}: {gate.detail}")

    if result.committed_source is not None:
        program = pyxlog.LogicProgram.compile(result.committed_source)
        print("invoice99 goes to", program.evaluate(tables).queries[0].rows()[0][0])


if __name__ == "__main__":
    main()
