% Two recursive calls under a guard.
fib(0,0). fib(1,1).
fib(N,F) :- N > 1, A is N-1, B is N-2, fib(A,FA), fib(B,FB), F is FA+FB.
0.25::n(10); 0.75::n(20).
value(F) :- n(N), fib(N,F).
query(value(_)).

% ProbLog's answers:
%= value(55) 0.25
%= value(6765) 0.75
