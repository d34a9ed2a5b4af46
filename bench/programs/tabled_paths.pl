bench(Rounds, Count) :- (between(2, Rounds, Round), count(Round, _), fail ; count(1, Count)).

count(Round, Count) :- aggregate_all(count, path(Round, _, _), Count).

:- table path/3.
path(Round, A, C) :- path(Round, A, B), edge(B, C).
path(_, A, B) :- between(0, 399, A), edge(A, B).

edge(A, B) :- B is (A + 1) mod 400.
edge(A, B) :- B is (7 * A) mod 400.
