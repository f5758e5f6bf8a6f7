% Drawing without replacement.
:- use_module(library(lists)).
two(A,B) :- select_uniform(1,[red,red,blue,green],A,Rest), select_uniform(2,Rest,B,_).
query(two(_,_)).

% ProbLog's answers:
%= two(blue,green) 0.0833333333333
%= two(blue,red) 0.166666666667
%= two(green,blue) 0.0833333333333
%= two(green,red) 0.166666666667
%= two(red,blue) 0.166666666667
%= two(red,green) 0.166666666667
%= two(red,red) 0.166666666667
