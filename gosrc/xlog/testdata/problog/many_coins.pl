% A probabilistic rule draws once for each coin.
coin(c1). coin(c2). coin(c3). coin(c4). coin(c5).
0.35::lands(C) :- coin(C).
some :- lands(_).
none :- \+ some.
query(some). query(none).

% ProbLog's answers:
%= none 0.1160290625
%= some 0.8839709375
