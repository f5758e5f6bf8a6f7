% Variables local to a negation, and negations of negations.
:- use_module(library(lists)).
guest(ann). guest(bob).
0.6::likes(G,D) :- guest(G), member(D,[fish,tart]).
all_fed :- \+ (guest(G), \+ likes(G,_)).
none_agree :- \+ (likes(ann,D), likes(bob,D)).
not_both :- not((likes(ann,fish), likes(bob,fish))).
query(all_fed). query(none_agree). query(not_both).

% ProbLog's answers:
%= all_fed 0.7056
%= none_agree 0.4096
%= not_both 0.64
