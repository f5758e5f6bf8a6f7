% Each operator, on integers and on floats.
v(quotient,X) :- X is 7/2.
v(whole_quotient,X) :- X is 6/2.
v(floor_quotient,X) :- X is -7//2.
v(modulus,X) :- X is -7 mod 3.
v(power,X) :- X is 2**5.
v(root,X) :- X is 6.25**0.5.
v(mixed,X) :- X is 1+2*1.5.
v(floor,X) :- X is floor(-2.5).
v(ceiling,X) :- X is ceiling(2.1).
v(round,X) :- X is round(2.6).
v(truncate,X) :- X is truncate(-2.7).
v(largest,X) :- X is max(2,5)-abs(-1).
v(real,X) :- X is float(3).
v(sqrt,X) :- X is sqrt(16).
query(v(_,_)).

% ProbLog's answers:
%= v(ceiling,3) 1
%= v(floor,-3) 1
%= v(floor_quotient,-4) 1
%= v(largest,4) 1
%= v(mixed,4.0) 1
%= v(modulus,2) 1
%= v(power,32) 1
%= v(quotient,3.5) 1
%= v(real,3.0) 1
%= v(root,2.5) 1
%= v(round,3) 1
%= v(sqrt,4.0) 1
%= v(truncate,-2) 1
%= v(whole_quotient,3.0) 1
