% The deterministic part of the list library.
:- use_module(library(lists)).
r(rest,R) :- select(b,[a,b,c,b],R).
r(reverse,R) :- reverse([1,2,3],R).
r(last,X) :- last([p,q],X).
r(nth0,X) :- nth0(1,[p,q],X).
r(nth1,X) :- nth1(1,[p,q],X).
r(max,X) :- max_list([3,9,4],X).
r(min,X) :- min_list([3,9,4],X).
r(range,L) :- numlist(2,4,L).
r(order,L) :- permutation([1,2,3],L).
r(flat,L) :- flatten([a,[b,[c]],d],L).
r(minus,L) :- subtract([a,b,c],[b],L).
r(common,L) :- intersection([a,b,c],[c,a],L).
query(r(_,_)).

% ProbLog's answers:
%= r(common,[a,c]) 1
%= r(flat,[a,b,c,d]) 1
%= r(last,q) 1
%= r(max,9) 1
%= r(min,3) 1
%= r(minus,[a,c]) 1
%= r(nth0,q) 1
%= r(nth1,p) 1
%= r(order,[1,2,3]) 1
%= r(order,[1,3,2]) 1
%= r(order,[2,1,3]) 1
%= r(order,[2,3,1]) 1
%= r(order,[3,1,2]) 1
%= r(order,[3,2,1]) 1
%= r(range,[2,3,4]) 1
%= r(rest,[a,b,c]) 1
%= r(rest,[a,c,b]) 1
%= r(reverse,[3,2,1]) 1
