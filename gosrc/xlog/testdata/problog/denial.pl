% Queries that an atom does not hold.
0.2::late(ann). 0.5::late(bob). 0.1::strike.
cancelled :- strike.
cancelled :- late(ann), late(bob).
evidence(\+strike).
query(\+cancelled).
query(\+late(ann)).
query(late(ann)).
%= \+cancelled 0.9
%= \+late(ann) 0.8
%= late(ann) 0.2
