% States as terms, over time.
at(0,cell(0,0)).
0.7::move(T,east); 0.3::move(T,north).
at(T,cell(X,Y)) :- T > 0, S is T-1, at(S,cell(A,B)), move(S,D), shift(D,DX,DY), X is A+DX, Y is B+DY.
shift(east,1,0). shift(north,0,1).
query(at(3,_)).

% ProbLog's answers:
%= at(3,cell(0,3)) 0.027
%= at(3,cell(1,2)) 0.189
%= at(3,cell(2,1)) 0.441
%= at(3,cell(3,0)) 0.343
