% The prize, the host's door and the two strategies.
1/3::prize(1); 1/3::prize(2); 1/3::prize(3).
picked(1).
door(D) :- between(1,3,D).
0.5::opens(A); 0.5::opens(B) :- door(A), door(B), A < B, \+prize(A), \+prize(B), \+picked(A), \+picked(B).
opens(A) :- door(A), door(B), \+prize(A), prize(B), \+picked(A), \+picked(B).
stay :- picked(D), prize(D).
swap :- door(D), \+picked(D), \+opens(D), prize(D).
query(stay). query(swap).

% ProbLog's answers:
%= stay 0.333333333333
%= swap 0.666666666667
