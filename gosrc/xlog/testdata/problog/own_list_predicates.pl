% A program's own member and length, with an accumulator.
member(X,[X|_]).
member(X,[_|T]) :- member(X,T).
size(L,N) :- size(L,0,N).
size([],N,N).
size([_|T],A,N) :- B is A+1, size(T,B,N).
0.5::bag([a,b]); 0.3::bag([b,c,1]).
has(X) :- bag(L), member(X,L).
count(N) :- bag(L), size(L,N).
query(has(_)). query(count(_)).

% ProbLog's answers:
%= count(2) 0.5
%= count(3) 0.3
%= has(1) 0.3
%= has(a) 0.5
%= has(b) 0.8
%= has(c) 0.3
