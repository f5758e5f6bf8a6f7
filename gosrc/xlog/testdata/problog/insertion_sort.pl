% Comparisons inside a recursion that builds lists.
insert(X,[],[X]).
insert(X,[Y|Ys],[X,Y|Ys]) :- X =< Y.
insert(X,[Y|Ys],[Y|Zs]) :- X > Y, insert(X,Ys,Zs).
sorted([],[]).
sorted([X|Xs],S) :- sorted(Xs,R), insert(X,R,S).
0.4::hand([3,1,2]); 0.6::hand([2.5,1]).
shown(S) :- hand(H), sorted(H,S).
query(shown(_)).

% ProbLog's answers:
%= shown([1,2,3]) 0.4
%= shown([1,2.5]) 0.6
