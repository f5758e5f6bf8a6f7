% A list that grows in an argument that the caller binds.
turn([],Done,Done).
turn([H|T],Done,R) :- turn(T,[H|Done],R).
0.5::word([l,e,v,e,l]). 0.5::word([l,e,v,e,r]).
mirror(W) :- word(W), turn(W,[],W).
query(mirror(_)).

% ProbLog's answers:
%= mirror([l,e,v,e,l]) 0.5
