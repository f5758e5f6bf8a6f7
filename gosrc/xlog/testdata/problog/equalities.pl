% Unification, identity and numeric equality differ.
:- use_module(library(lists)).
n(1). n(1.0). n(2).
unify(A,B) :- n(A), n(B), A = B.
equal(A,B) :- n(A), n(B), A =:= B, A \== B.
parts(X,Y) :- f(X,2) = f(1,Y).
other(T) :- member(T,[f(1),g(1),h]), T \= f(_).
query(unify(_,_)). query(equal(_,_)). query(parts(_,_)). query(other(_)).

% ProbLog's answers:
%= equal(1,1.0) 1
%= equal(1.0,1) 1
%= other(g(1)) 1
%= other(h) 1
%= parts(1,2) 1
%= unify(1,1) 1
%= unify(1.0,1.0) 1
%= unify(2,2) 1
