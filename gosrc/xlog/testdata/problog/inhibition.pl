% Negated heads.
patient(al). patient(bea). dosed(bea).
fever(cy).
0.6::fever(P) :- patient(P).
0.75::\+fever(P) :- dosed(P).
query(fever(_)).

% ProbLog's answers:
%= fever(al) 0.6
%= fever(bea) 0.15
%= fever(cy) 1
