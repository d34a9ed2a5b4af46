% Arithmetic on reals: the Mandelbrot set, and the length of a curve.

bench(Rounds, Value) :-
    aggregate_all(sum(S), point(Rounds, S), Steps),
    N is Rounds * 1000, curve(N, 0.0, Length), Value is Steps + round(Length).

point(Rounds, Steps) :-
    between(1, 50, I), between(1, Rounds, J),
    A is float(I) / 20.0 - 2.0, B is float(J) / float(Rounds), escape(0.0, 0.0, A, B, 0, Steps).

escape(X, Y, A, B, N, Steps) :-
    (   ( N =:= 50 ; X * X + Y * Y > 4.0 )
    ->  Steps = N
    ;   U is X * X - Y * Y + A, V is 2.0 * X * Y + B, M is N + 1, escape(U, V, A, B, M, Steps)
    ).

curve(0, Sum, Sum) :- !.
curve(N, Sum, Length) :- M is N - 1, Next is Sum + sqrt(1.0 + 1.0 / float(N)), curve(M, Next, Length).
