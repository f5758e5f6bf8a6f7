% Rounds of a game, scored along two lists.
beats(net,fish). beats(fish,bait). beats(bait,net).
1/3::throw(R,net); 1/3::throw(R,fish); 1/3::throw(R,bait).
score([],_,0).
score([M|Ms],R,S) :- throw(R,O), Next is R+1, score(Ms,Next,T),
    (beats(M,O), S is T+1 ; beats(O,M), S is T-1 ; M == O, S = T).
query(score([net,net,bait],1,_)).

% ProbLog's answers:
%= score([net,net,bait],1,-1) 0.222222222222
%= score([net,net,bait],1,-2) 0.111111111111
%= score([net,net,bait],1,-3) 0.037037037037
%= score([net,net,bait],1,0) 0.259259259259
%= score([net,net,bait],1,1) 0.222222222222
%= score([net,net,bait],1,2) 0.111111111111
%= score([net,net,bait],1,3) 0.037037037037
