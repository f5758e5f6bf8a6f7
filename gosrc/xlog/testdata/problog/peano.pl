% Numbers as nested terms.
0.8::holds(z).
0.5::holds(s(N)) :- holds(N).
add(z,N,N).
add(s(A),B,s(C)) :- add(A,B,C).
goal :- add(s(z),s(s(z)),N), holds(N).
query(goal).

% ProbLog's answers:
%= goal 0.1
