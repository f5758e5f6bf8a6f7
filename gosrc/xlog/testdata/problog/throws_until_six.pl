% The list that the query names must reach the recursion, through two rules that are safe without it.
1/6::throw(six, N); 5/6::throw(other, N).
from(N, [six]) :- throw(six, N).
from(N, [other | Later]) :- throw(other, N), M is N + 1, from(M, Later).
game(Throws) :- from(1, Throws).
named(game(Throws)) :- game(Throws).

query(game([six])).
query(named(game([other, other, six]))).

% ProbLog's answers:
%= game([six]) 0.166666666667
%= named(game([other,other,six])) 0.115740740741
