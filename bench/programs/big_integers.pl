% A factorial, a Fibonacci number, a sum of digits and a modular power, on integers of up to thousands of digits.

bench(Rounds, _) :- between(2, Rounds, _), work(1000, _), fail.
bench(_, Value) :- work(1000, Value).

work(N, Value) :-
    factorial(N, 1, F), digit_sum(F, 0, Sum),
    Far is 10 * N, fibonacci(Far, 0, 1, Large),
    fibonacci(N, 0, 1, E), factorial(100, 1, G), M is G + 1, power(3, E, M, 1, Power),
    Value is Sum + Large mod 1000 + Power mod 1000.

factorial(0, Product, Product) :- !.
factorial(N, Product, F) :- M is N - 1, Next is Product * N, factorial(M, Next, F).

fibonacci(0, A, _, A) :- !.
fibonacci(N, A, B, F) :- M is N - 1, C is A + B, fibonacci(M, B, C, F).

digit_sum(0, Sum, Sum) :- !.
digit_sum(N, Sum, Total) :- M is N // 10, Next is Sum + N mod 10, digit_sum(M, Next, Total).

power(_, 0, _, Result, Result) :- !.
power(Base, E, M, Result, Power) :-
    Square is Base * Base mod M, Half is E // 2,
    ( E mod 2 =:= 0 -> Next = Result ; Next is Result * Base mod M ),
    power(Square, Half, M, Next, Power).
