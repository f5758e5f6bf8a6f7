% A term that reaches arithmetic, or a probability, is computed there.
odds(red, 1/4). odds(blue, 1/4 + 1/2).
P::drawn(Colour) :- odds(Colour, P).
formula(2 * 3 - 1). formula(4).
value(V) :- formula(F), V is F.
likely(Colour) :- odds(Colour, P), P > 0.5.
countdown(N) :- N =:= 0.
countdown(N) :- N > 0, countdown(N - 1).

query(drawn(_)).
query(value(_)).
query(likely(_)).
query(countdown(3)).

% ProbLog's answers:
%= drawn(red) 0.25
%= drawn(blue) 0.75
%= value(5) 1
%= value(4) 1
%= likely(blue) 1
%= countdown(3) 1
