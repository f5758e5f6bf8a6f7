% findall with a key, and sums of lists.
:- use_module(library(lists)).
shop(north). shop(south).
0.5::sale(north,tea,3). 0.4::sale(north,jam,3). 0.9::sale(south,tea,2).
takings(S,T) :- shop(S), findall(A,sale(S,_,A),As), sum_list(As,T).
query(takings(_,_)).

% ProbLog's answers:
%= takings(north,0) 0.3
%= takings(north,3) 0.5
%= takings(north,6) 0.2
%= takings(south,0) 0.1
%= takings(south,2) 0.9
