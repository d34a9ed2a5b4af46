% Collects all 40,320 orders of eight things: search, and copying its solutions.

bench(Rounds, _) :- between(2, Rounds, _), all(_), fail.
bench(_, Count) :- all(Orders), length(Orders, Count).

all(Orders) :- findall(Order, order([1, 2, 3, 4, 5, 6, 7, 8], Order), Orders).

order([], []).
order([Item | Items], [First | Later]) :- pick([Item | Items], First, Rest), order(Rest, Later).

pick([First | Rest], First, Rest).
pick([First | Rest], Picked, [First | Others]) :- pick(Rest, Picked, Others).
