% A chain over time, observed through noise.
0.6::mood(0,up); 0.4::mood(0,down).
0.8::mood(T,up); 0.2::mood(T,down) :- T > 0, S is T-1, mood(S,up).
0.3::mood(T,up); 0.7::mood(T,down) :- T > 0, S is T-1, mood(S,down).
0.9::hums(T) :- mood(T,up).
0.2::hums(T) :- mood(T,down).
evidence(hums(1),true). evidence(hums(2),false). evidence(hums(4),true).
query(mood(3,_)). query(mood(6,up)).

% ProbLog's answers:
%= mood(3,down) 0.417982066403
%= mood(3,up) 0.582017933597
%= mood(6,up) 0.656660473382
