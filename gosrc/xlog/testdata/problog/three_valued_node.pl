% A node with three states, and evidence written with a negation.
0.2::wind(gale); 0.5::wind(breeze); 0.3::wind(calm).
0.9::ferry(late); 0.1::ferry(prompt) :- wind(gale).
0.2::ferry(late); 0.8::ferry(prompt) :- \+ wind(gale).
evidence(\+ ferry(prompt)).
query(wind(_)).

% ProbLog's answers:
%= wind(breeze) 0.294117647059
%= wind(calm) 0.176470588235
%= wind(gale) 0.529411764706
