% Quicksort of 50 numbers: comparisons that choose a clause, and lists built in output arguments.

bench(Rounds, _) :- shuffled(50, List), between(2, Rounds, _), qsort(List, [], _), fail.
bench(_, Sorted) :- shuffled(50, List), qsort(List, [], Sorted).

qsort([], Sorted, Sorted).
qsort([Pivot | Rest], Behind, Sorted) :-
    split(Rest, Pivot, Small, Large), qsort(Large, Behind, Upper), qsort(Small, [Pivot | Upper], Sorted).

split([], _, [], []).
split([N | Rest], Pivot, [N | Small], Large) :- N =< Pivot, !, split(Rest, Pivot, Small, Large).
split([N | Rest], Pivot, Small, [N | Large]) :- split(Rest, Pivot, Small, Large).

% As 31 and 50 have no common divisor, this gives each of 0 to 49 once.
shuffled(Count, List) :-
    (   Count = 0
    ->  List = []
    ;   Fewer is Count - 1, shuffled(Fewer, Rest), N is (Count * 31 + 23) mod 50, List = [N | Rest]
    ).
