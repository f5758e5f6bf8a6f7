% Fractions as probabilities, and arithmetic.
:- use_module(library(lists)).
1/4::die(D,1); 1/4::die(D,2); 1/4::die(D,3); 1/4::die(D,4) :- member(D, [red, white]).
sum(S) :- die(red,A), die(white,B), S is A+B.
odd :- sum(S), 1 is S mod 2.
query(sum(_)). query(odd).

% ProbLog's answers:
%= odd 0.5
%= sum(2) 0.0625
%= sum(3) 0.125
%= sum(4) 0.1875
%= sum(5) 0.25
%= sum(6) 0.1875
%= sum(7) 0.125
%= sum(8) 0.0625
