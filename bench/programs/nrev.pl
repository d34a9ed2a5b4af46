% Naive reverse of 30 elements: list cells and first-argument indexing.

bench(Rounds, _) :- range(1, 30, List), between(2, Rounds, _), nrev(List, _), fail.
bench(_, Reversed) :- range(1, 30, List), nrev(List, Reversed).

nrev([], []).
nrev([First | Rest], Reversed) :- nrev(Rest, Front), concat(Front, [First], Reversed).

concat([], Back, Back).
concat([First | Rest], Back, [First | Joined]) :- concat(Rest, Back, Joined).

range(Low, High, List) :-
    ( Low > High -> List = [] ; Next is Low + 1, range(Next, High, Rest), List = [Low | Rest] ).
