% Queries and evidence that come from data.
0.3::faulty(M) :- machine(M).
machine(m1). machine(m2). machine(m3).
0.9::noisy(M) :- faulty(M).
0.2::noisy(M) :- machine(M).
heard(m1,true). heard(m2,false).
evidence(noisy(M),V) :- heard(M,V).
query(faulty(M)) :- machine(M), M \= m3.

% ProbLog's answers:
%= faulty(m1) 0.663461538462
%= faulty(m2) 0.041095890411
