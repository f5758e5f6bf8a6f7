% library(apply), and the built-ins that work in several directions.
:- use_module(library(apply)).
0.5::ripe(1). 0.25::ripe(2). ripe(3).
scaled(K, X, Before, After) :- After is Before + K * X.

picked(L) :- include(ripe, [1, 2, 3], L).
left(L) :- exclude(ripe, [1, 2, 3], L).
worth(S) :- picked(L), foldl(scaled(10), L, 0, S).
steps(A, B) :- succ(A, 4), plus(1, B, A).
same(X) :- arg(2, pair(b, a), X), compare('=', X, a).

query(left(_)).
query(worth(_)).
query(steps(_, _)).
query(same(_)).

% ProbLog's answers:
%= left([]) 0.125
%= left([1]) 0.125
%= left([2]) 0.375
%= left([1,2]) 0.375
%= worth(30) 0.375
%= worth(40) 0.375
%= worth(50) 0.125
%= worth(60) 0.125
%= steps(3,2) 1
%= same(a) 1
