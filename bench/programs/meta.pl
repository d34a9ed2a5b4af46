% A meta-interpreter with a bound on the depth. By iterative deepening, it sorts a list of numerals by trying permutations.

bench(Rounds, _) :- between(2, Rounds, _), least_depth(_), fail.
bench(_, Depth) :- least_depth(Depth).

least_depth(Depth) :- falling(6, List), between(1, 100, Depth), prove([sorted(List, _)], Depth), !.

prove([], _).
prove([Goal | Goals], Depth) :- Depth > 0, rule(Goal, Body), Less is Depth - 1, prove(Body, Less), prove(Goals, Depth).

rule(sorted(List, Sorted), [permuted(List, Sorted), rising(Sorted)]).
rule(permuted(empty, empty), []).
rule(permuted(List, cell(First, Later)), [taken(List, First, Rest), permuted(Rest, Later)]).
rule(taken(cell(First, Rest), First, Rest), []).
rule(taken(cell(First, Rest), Item, cell(First, Others)), [taken(Rest, Item, Others)]).
rule(rising(cell(_, empty)), []).
rule(rising(cell(A, cell(B, Rest))), [at_most(A, B), rising(cell(B, Rest))]).
rule(at_most(z, _), []).
rule(at_most(s(A), s(B)), [at_most(A, B)]).

falling(0, empty) :- !.
falling(N, cell(First, Rest)) :- numeral(N, First), M is N - 1, falling(M, Rest).

numeral(0, z) :- !.
numeral(N, s(Less)) :- M is N - 1, numeral(M, Less).
