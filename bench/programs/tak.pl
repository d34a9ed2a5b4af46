% Takeuchi's function: calls and small-integer arithmetic.

bench(Rounds, _) :- between(2, Rounds, _), tak(18, 12, 6, _), fail.
bench(_, Value) :- tak(18, 12, 6, Value).

tak(X, Y, Z, Value) :-
    (   X =< Y
    ->  Value = Z
    ;   X1 is X - 1, tak(X1, Y, Z, A),
        Y1 is Y - 1, tak(Y1, Z, X, B),
        Z1 is Z - 1, tak(Z1, X, Y, C),
        tak(A, B, C, Value)
    ).
