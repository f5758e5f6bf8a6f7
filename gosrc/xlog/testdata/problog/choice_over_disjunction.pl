% Each solution of a disjunctive body is a draw of its own.
a(1). a(2). b(2). b(3).
0.5::shared :- a(X) ; b(X).
0.5::plain :- a(1) ; b(3).
query(shared). query(plain).

% ProbLog's answers:
%= plain 0.5
%= shared 0.875
