% Independent facts, a conjunction and a disjunction.
0.5::penny. 0.65::dime.
both :- penny, dime.
either :- penny.
either :- dime.
query(both). query(either).

% ProbLog's answers:
%= both 0.325
%= either 0.825
