:- table path/2, peer/2.
% With variant tabling this does not end in a minute.
:- table points/2 as subsumptive.

path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
closure(N) :- aggregate_all(count, path(_, _), N).

peer(X, Y) :- parent(P, X), parent(P, Y), X \== Y.
peer(X, Y) :- peer(P, Q), parent(P, X), parent(Q, Y).
generation(N) :- aggregate_all(count, peer(_, _), N).

points(P, X) :- address_of(P, X).
points(P, X) :- assign(P, Q), points(Q, X).
points(P, X) :- load(P, Q), points(Q, R), points(R, X).
points(R, X) :- store(P, Q), points(P, R), points(Q, X).
pointers(N) :- aggregate_all(count, points(_, _), N).
