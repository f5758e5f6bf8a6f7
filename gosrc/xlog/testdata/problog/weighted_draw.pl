% Weights that need not add up to 1.
:- use_module(library(lists)).
meal(M) :- select_weighted(lunch,[1,3,4],[soup,rice,pie],M,_).
drink(D) :- select_weighted(cup,[(2,tea),(6,milk)],D,_).
query(meal(_)). query(drink(_)).

% ProbLog's answers:
%= drink(milk) 0.75
%= drink(tea) 0.25
%= meal(pie) 0.5
%= meal(rice) 0.375
%= meal(soup) 0.125
