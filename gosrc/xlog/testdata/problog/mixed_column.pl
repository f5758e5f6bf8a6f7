% One column with numbers, atoms and terms.
0.5::item(3). 0.4::item(pear). 0.3::item(box(2)). 0.2::item(2.5).
size(3,small).
sized(X) :- item(X), size(X,_).
unsized(X) :- item(X), \+ size(X,_).
numeric(X) :- item(X), number(X).
named(X) :- item(X), atom(X).
query(sized(_)). query(unsized(_)). query(numeric(_)). query(named(_)). query(size(pear,small)).

% ProbLog's answers:
%= named(pear) 0.4
%= numeric(2.5) 0.2
%= numeric(3) 0.5
%= size(pear,small) 0
%= sized(3) 0.5
%= unsized(2.5) 0.2
%= unsized(box(2)) 0.3
%= unsized(pear) 0.4
