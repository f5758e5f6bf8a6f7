% Compound terms and inheritance.
:- use_module(library(lists)).
0.3::gene(P,S,a); 0.1::gene(P,S,b); 0.6::gene(P,S,o) :- founder(P), member(S,[m,f]).
founder(mum). founder(dad).
parent(kid,m,mum). parent(kid,f,dad).
0.5::from(P,S,m); 0.5::from(P,S,f) :- parent(P,S,_).
gene(P,S,G) :- parent(P,S,Q), from(P,S,T), gene(Q,T,G).
pair(P,g(A,B)) :- gene(P,m,A), gene(P,f,B).
group(P,o) :- pair(P,g(o,o)).
group(P,ab) :- pair(P,G), (G = g(a,b) ; G = g(b,a)).
evidence(group(mum,ab)).
query(group(kid,_)). query(pair(kid,g(a,_))).

% ProbLog's answers:
%= group(kid,ab) 0.2
%= group(kid,o) 0
%= pair(kid,g(a,a)) 0.15
%= pair(kid,g(a,b)) 0.05
%= pair(kid,g(a,o)) 0.3
