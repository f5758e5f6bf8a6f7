% A probabilistic grammar.
0.6::rule(N,more); 0.4::rule(N,stop).
0.7::letter(N,x); 0.3::letter(N,y).
word(N,[]) :- rule(N,stop).
word(N,[L|Ls]) :- rule(N,more), letter(N,L), M is N+1, word(M,Ls).
query(word(0,[x,y,x])). query(word(0,[])).

% ProbLog's answers:
%= word(0,[]) 0.4
%= word(0,[x,y,x]) 0.0127008
