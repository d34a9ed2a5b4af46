bench(Rounds, Count) :- (between(2, Rounds, _), count(_), fail ; count(Count)).

count(Count) :- aggregate_all(count, (length(Xs, 7), pairwise(Xs), chosen(Xs, 7)), Count).

pairwise([]).
pairwise([X | Xs]) :- apart(Xs, X), pairwise(Xs).

apart([], _).
apart([Y | Ys], X) :- dif(X, Y), apart(Ys, X).

chosen([], _).
chosen([X | Xs], N) :- between(1, N, X), chosen(Xs, N).
