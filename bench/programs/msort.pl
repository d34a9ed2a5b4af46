% Merge sort of a list of 10,000 numbers: functions that build lists.

bench(Rounds, _) :- numbers(10000, 1, List), between(2, Rounds, _), merge_sort(List, _), fail.
bench(_, Check) :- numbers(10000, 1, List), merge_sort(List, Sorted), checksum(Sorted, 0, Check).

numbers(0, _, []) :- !.
numbers(Count, Seed, [Seed | Rest]) :- Left is Count - 1, Next is Seed * 75 mod 65537, numbers(Left, Next, Rest).

merge_sort([], []).
merge_sort([N | Rest], Sorted) :-
    (   Rest == []
    ->  Sorted = [N]
    ;   alternate([N | Rest], Odd), merge_sort(Odd, Left),
        alternate(Rest, Even), merge_sort(Even, Right),
        merged(Left, Right, Sorted)
    ).

alternate([], []).
alternate([N | Rest], [N | Taken]) :- skip_one(Rest, Taken).

skip_one([], []).
skip_one([_ | Rest], Taken) :- alternate(Rest, Taken).

merged([], Right, Right).
merged([A | Left], Right, Sorted) :- merged(Right, A, Left, Sorted).

merged([], A, Left, [A | Left]).
merged([B | Right], A, Left, Sorted) :-
    (   A =< B
    ->  Sorted = [A | Rest], merged(Left, B, Right, Rest)
    ;   Sorted = [B | Rest], merged(Right, A, Left, Rest)
    ).

checksum([], Sum, Sum).
checksum([N | Rest], Sum, Check) :- Next is (Sum * 31 + N) mod 1000003, checksum(Rest, Next, Check).
