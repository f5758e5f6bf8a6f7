% maplist with a partly applied predicate.
:- use_module(library(apply)).
scale(K,X,Y) :- Y is K*X.
0.5::k(2); 0.5::k(0.5).
0.9::sound(_).
scaled(L) :- k(K), maplist(scale(K),[1,4],L).
all_sound :- maplist(sound,[a,b,a]).
query(scaled(_)). query(all_sound).

% ProbLog's answers:
%= all_sound 0.81
%= scaled([0.5,2.0]) 0.5
%= scaled([2,8]) 0.5
