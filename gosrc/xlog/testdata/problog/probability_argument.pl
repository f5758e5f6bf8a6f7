% The caller supplies the probability.
P::flip(_,P).
streak :- flip(a,0.3), flip(b,0.5), \+ flip(c,0.1).
query(streak).

% ProbLog's answers:
%= streak 0.135
