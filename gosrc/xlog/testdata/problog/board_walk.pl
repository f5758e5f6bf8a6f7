% A recursion that the query's value bounds.
0.5::step(P,1); 0.3::step(P,2); 0.2::step(P,3).
visits(0).
visits(P) :- P > 0, between(1,3,S), Q is P-S, Q >= 0, visits(Q), step(Q,S).
query(visits(7)). query(visits(2)).

% ProbLog's answers:
%= visits(2) 0.55
%= visits(7) 0.5870625
