% The predicates of ProbLog's library(lists), and a few of its built-ins, as rules.
% A program gets one only if it uses it and does not define it.

succ(Before, After) :- plus(Before, 1, After).
arg(Place, Term, Arg) :- Term =.. [_ | Args], nth1(Place, Args, Arg).
compare('<', A, B) :- A @< B.
compare('=', A, B) :- A == B.
compare('>', A, B) :- A @> B.

head([First | _], First).
last(List, Last) :- append(_, [Last], List).
prefix(Front, List) :- append(Front, _, List).
nextto(A, B, List) :- append(_, [A, B | _], List).
numlist(Low, High, List) :- findall(N, between(Low, High, N), List).
is_set(List) :- list_to_set(List, List).

append([], []).
append([List | Lists], Joined) :- append(Lists, Back), append(List, Back, Joined).

select(Item, [Item | Rest], Rest).
select(Item, [Passed | Items], [Passed | Rest]) :- select(Item, Items, Rest).
selectchk(Item, [Item | Rest], Rest).
selectchk(Item, [Passed | Items], [Passed | Rest]) :- selectchk(Item, Items, Rest), Item \== Passed.

permutation([], []).
permutation(List, [Item | Shuffled]) :- select(Item, List, Rest), permutation(Rest, Shuffled).

sum_list([], 0).
sum_list([N | Ns], Sum) :- sum_list(Ns, Rest), Sum is N + Rest.
sumlist(List, Sum) :- sum_list(List, Sum).
max_list(List, Largest) :- max_member(Largest, List).
min_list(List, Least) :- min_member(Least, List).
max_member(Largest, List) :- msort(List, Sorted), reverse(Sorted, [Largest | _]).
min_member(Least, List) :- msort(List, [Least | _]).

subset(Some, All) :- subtract(Some, All, []).
delete(List, Item, Rest) :- subtract(List, [Item], Rest).
intersection(A, B, Common) :- subtract(A, B, OnlyA), subtract(A, OnlyA, Common).
union(A, B, Either) :- subtract(A, B, OnlyA), append(OnlyA, B, Either).

subtract([], _, []).
subtract([Item | Items], Unwanted, Kept) :- member(Item, Unwanted), subtract(Items, Unwanted, Kept).
subtract([Item | Items], Unwanted, [Item | Kept]) :- \+ member(Item, Unwanted), subtract(Items, Unwanted, Kept).

flatten([], []).
flatten([Item | Items], [Item | Flat]) :- \+ is_list(Item), flatten(Items, Flat).
flatten([Item | Items], Flat) :- is_list(Item), flatten(Item, Front), flatten(Items, Back), append(Front, Back, Flat).

zip([], [], []).
zip([A | As], [B | Bs], [(A, B) | Pairs]) :- zip(As, Bs, Pairs).
unzip(Pairs, As, Bs) :- zip(As, Bs, Pairs).

% A draw walks along the list, and stops at each item with its share of the weight that is left.
select_uniform(Draw, Items, Item, Rest) :- ones(Items, Weights), select_weighted(Draw, Weights, Items, Item, Rest).
select_weighted(Draw, Pairs, Item, Rest) :- zip(Weights, Items, Pairs), select_weighted(Draw, Weights, Items, Item, Rest).
select_weighted(Draw, Weights, [Item | Rest], Item, Rest) :- stops(Draw, Weights, [Item | Rest], true).
select_weighted(Draw, [Weight | Weights], [Passed | Items], Item, [Passed | Rest]) :-
    stops(Draw, [Weight | Weights], [Passed | Items], false), select_weighted(Draw, Weights, Items, Item, Rest).

Share::stops(Draw, [Weight | Weights], Items, true); (1 - Share)::stops(Draw, [Weight | Weights], Items, false) :-
    sum_list(Weights, Others), Weight + Others > 0, Share is Weight / (Weight + Others).

ones([], []).
ones([_ | Items], [1 | Ones]) :- ones(Items, Ones).
