% Raises 1 + x + y + z to the twelfth power. A polynomial is a list of monomials, in the order of their exponents.

bench(Rounds, _) :- between(2, Rounds, _), run(_), fail.
bench(_, Sum) :- run(Sum).

run(Sum) :- Base = [monomial(powers(0, 0, 0), 1), monomial(powers(0, 0, 1), 1),
                     monomial(powers(0, 1, 0), 1), monomial(powers(1, 0, 0), 1)],
    power(12, Base, Result), coefficients(Result, 0, Sum).

power(N, Base, Result) :-
    ( N = 1 -> Result = Base
    ; N mod 2 =:= 0 -> Half is N // 2, power(Half, Base, Root), product(Root, Root, Result)
    ; Less is N - 1, power(Less, Base, Lower), product(Base, Lower, Result) ).

product([], _, []).
product([First | Rest], Other, Product) :- scaled(Other, First, Row), product(Rest, Other, Rows), sum(Row, Rows, Product).

scaled([], _, []).
scaled([First | Rest], Factor, [Product | Products]) :- times(First, Factor, Product), scaled(Rest, Factor, Products).

times(monomial(powers(A, B, C), K), monomial(powers(D, E, F), L), monomial(powers(X, Y, Z), M)) :-
    X is A + D, Y is B + E, Z is C + F, M is K * L.

sum([], Right, Right).
sum([First | Rest], Right, Sum) :- sum_with(Right, First, Rest, Sum).

sum_with([], First, Rest, [First | Rest]).
sum_with([monomial(Q, L) | Right], monomial(P, K), Left, [First | Sum]) :-
    compared(P, Q, Order),
    ( Order = before -> First = monomial(P, K), sum(Left, [monomial(Q, L) | Right], Sum)
    ; Order = after -> First = monomial(Q, L), sum_with(Right, monomial(P, K), Left, Sum)
    ; M is K + L, First = monomial(P, M), sum(Left, Right, Sum) ).

compared(powers(A, B, C), powers(D, E, F), Order) :-
    ( A < D -> Order = before ; A > D -> Order = after
    ; B < E -> Order = before ; B > E -> Order = after
    ; C < F -> Order = before ; C > F -> Order = after
    ; Order = same ).

coefficients([], Sum, Sum).
coefficients([monomial(_, K) | Rest], Before, Sum) :- After is Before + K, coefficients(Rest, After, Sum).
