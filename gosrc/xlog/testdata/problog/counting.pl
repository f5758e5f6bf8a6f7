% findall over uncertain facts.
0.2::up(1). 0.5::up(2). 0.9::up(3).
running(N) :- findall(X,up(X),L), length(L,N).
query(running(_)).

% ProbLog's answers:
%= running(0) 0.04
%= running(1) 0.41
%= running(2) 0.46
%= running(3) 0.09
