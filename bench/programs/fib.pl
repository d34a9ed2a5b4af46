% Fibonacci numbers by double recursion: function calls and small integers.

bench(Rounds, _) :- between(2, Rounds, _), fib(25, _), fail.
bench(_, Value) :- fib(25, Value).

fib(N, F) :-
    (   N < 2
    ->  F = N
    ;   N1 is N - 1, fib(N1, A), N2 is N - 2, fib(N2, B), F is A + B
    ).
