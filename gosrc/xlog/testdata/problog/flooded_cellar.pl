% A Bayesian network with its table written out, and evidence.
0.15::storm. 0.05::pipe.
0.97::flood :- storm, pipe.
0.4::flood :- storm, \+pipe.
0.85::flood :- \+storm, pipe.
0.01::flood :- \+storm, \+pipe.
neighbour(ida). neighbour(joe).
0.7::phones(N) :- flood, neighbour(N).
0.05::phones(N) :- \+flood, neighbour(N).
evidence(phones(ida), true). evidence(phones(joe), false).
query(storm). query(pipe).

% ProbLog's answers:
%= pipe 0.144755214556
%= storm 0.269775007557
