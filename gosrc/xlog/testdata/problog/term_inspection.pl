% Taking terms apart and building them.
0.5::shape(box(2,3)). 0.25::shape(disc(1)).
kind(N,A) :- shape(S), functor(S,N,A).
turned(T) :- shape(S), S =.. [N,A,B], T =.. [N,B,A].
query(kind(_,_)). query(turned(_)).

% ProbLog's answers:
%= kind(box,2) 0.5
%= kind(disc,1) 0.25
%= turned(box(3,2)) 0.5
