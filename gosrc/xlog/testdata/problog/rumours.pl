% Influence along a graph with cycles.
talks(ada,ben). talks(ben,ada). talks(ben,cat). talks(cat,dov). talks(dov,ben).
person(P) :- talks(P,_).
0.25::reads(P) :- person(P).
0.4::persuades(A,B) :- talks(A,B).
believes(P) :- reads(P).
believes(P) :- persuades(Q,P), believes(Q).
0.6::worries(P) :- believes(P).
evidence(believes(cat),true). evidence(persuades(ben,cat),false).
query(believes(_)). query(worries(ada)).

% ProbLog's answers:
%= believes(ada) 0.3745
%= believes(ben) 0.4735
%= believes(cat) 1
%= believes(dov) 0.55
%= worries(ada) 0.2247
