bench(Rounds, F) :- (between(2, Rounds, Round), fib(Round, 10000, _), fail ; fib(1, 10000, F)).

:- table fib/3.
fib(_, N, N) :- N < 2.
fib(Round, N, F) :- N >= 2, A is N - 1, B is N - 2, fib(Round, A, G), fib(Round, B, H), F is (G + H) mod 1000003.
