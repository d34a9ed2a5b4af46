bench(Rounds, Zeros) :- (between(2, Rounds, _), magic(20, _), fail ; magic(20, Zeros)).

magic(N, Zeros) :- length(Xs, N), domains(Xs, 0, N), counts(Xs, 0, Xs), total(Xs, Sum), Sum #= N, label_first(Xs), !, Xs = [Zeros | _].

counts([], _, _).
counts([X | Rest], I, Xs) :- flags(Xs, I, Bs), total(Bs, Sum), X #= Sum, J is I + 1, counts(Rest, J, Xs).

flags([], _, []).
flags([X | Xs], I, [B | Bs]) :- equal_if(B, X, I), flags(Xs, I, Bs).

total([], 0).
total([X | Xs], Sum + X) :- total(Xs, Sum).
