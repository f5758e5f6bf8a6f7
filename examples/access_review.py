"""An access review over incomplete records.

Nobody may both raise and approve payments. The directory has gaps: for some people it lists
the teams that they might be in. The review separates what is certainly wrong, what needs a
question, and what is safe whatever the answer, and then estimates the remaining risk.
"""

import pyxlog

REVIEW = """
pred listed(person: symbol, team: symbol).
pred candidate(person: symbol, team: symbol).    // exactly one of a person's candidates is right
pred inherits(team: symbol, parent: symbol).
pred grants(team: symbol, right: symbol).

placed(P, T) :- candidate(P, T), not elsewhere(P, T).
elsewhere(P, T) :- candidate(P, T), placed(P, Other), Other != T.

member(P, T) :- listed(P, T).
member(P, T) :- placed(P, T).
member(P, Parent) :- member(P, T), inherits(T, Parent).

may(P, Right) :- member(P, T), grants(T, Right).
conflict(P) :- may(P, raise), may(P, approve).

revoke(P) :- know conflict(P).
ask(P) :- possible conflict(P), not know conflict(P).
clear(P) :- know member(P, staff), not possible conflict(P).

?- revoke(P).
?- ask(P).
?- clear(P).
"""

RECORDS = {
    "listed": [("u101", "buyers"), ("u102", "buyers"), ("u103", "buyers"), ("u104", "support")],
    "candidate": [
        ("u102", "treasury"),
        ("u102", "controllers"),
        ("u103", "treasury"),
        ("u103", "support"),
        ("u104", "buyers"),
        ("u104", "treasury"),
    ],
    "inherits": [
        ("treasury", "finance"),
        ("controllers", "finance"),
        ("finance", "staff"),
        ("buyers", "staff"),
        ("support", "staff"),
    ],
    "grants": [("buyers", "raise"), ("finance", "approve")],
}

RISK = """
user(u101). user(u102). user(u103). user(u104).
0.1::conflict(P) :- user(P).
0.02::misuse(P) :- conflict(P).
incident :- misuse(_).
query(incident).
"""


def main() -> None:
    review = pyxlog.LogicProgram.compile(REVIEW)
    for query in review.evaluate(RECORDS).queries:
        print(f"{query.relation_name}: {', '.join(person for (person,) in query.rows())}")
    before = pyxlog.Program.compile(RISK).evaluate()["incident"]
    after = review.evaluate_conditioned(RISK, RECORDS)["incident"]
    print(f"chance of an incident: {before:.4f} before the review, {after:.4f} given what it knows")


if __name__ == "__main__":
    main()
