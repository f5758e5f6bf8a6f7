% Paths that remember where they have been.
:- use_module(library(lists)).
0.7::wire(1,2). 0.2::wire(1,3). 0.5::wire(2,3). 0.6::wire(2,4). 0.9::wire(3,4).
link(X,Y) :- wire(X,Y) ; wire(Y,X).
route(X,X,_).
route(X,Y,Seen) :- link(X,Z), \+ member(Z,Seen), route(Z,Y,[Z|Seen]).
joined(X,Y) :- route(X,Y,[X]).
query(joined(1,4)). query(joined(3,2)).

% ProbLog's answers:
%= joined(1,4) 0.627
%= joined(3,2) 0.8022
