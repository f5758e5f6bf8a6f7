% A sequence of rolls as a list, cut off at a depth.
1/3::roll(T,1); 1/3::roll(T,2); 1/3::roll(T,3).
rolls(T,[3]) :- T =< 3, roll(T,3).
rolls(T,[F|Fs]) :- T < 3, roll(T,F), F \= 3, U is T+1, rolls(U,Fs).
query(rolls(1,_)).

% ProbLog's answers:
%= rolls(1,[1,1,3]) 0.037037037037
%= rolls(1,[1,2,3]) 0.037037037037
%= rolls(1,[1,3]) 0.111111111111
%= rolls(1,[2,1,3]) 0.037037037037
%= rolls(1,[2,2,3]) 0.037037037037
%= rolls(1,[2,3]) 0.111111111111
%= rolls(1,[3]) 0.333333333333
