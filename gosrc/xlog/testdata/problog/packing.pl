% Probabilities computed from data, and a recursion over a list.
mass(tent,5). mass(stove,3). mass(rope,4). mass(map,2).
P::packed(I) :- mass(I,M), P is 1.0/M.
over([],Room) :- Room < 0.
over([I|Is],Room) :- packed(I), mass(I,M), Left is Room-M, over(Is,Left).
over([I|Is],Room) :- \+packed(I), over(Is,Room).
query(over([tent,stove,rope,map],7)).

% ProbLog's answers:
%= over([tent,stove,rope,map],7) 0.133333333333
