% Sums, counts, maxima and lists over between.

bench(Rounds, Value) :-
    N is Rounds * 1000,
    aggregate_all(sum(X), (between(1, N, I), X is I * I mod 7), Sum),
    aggregate_all(count, (between(1, N, J), J mod 3 =:= 0), Count),
    aggregate_all(max(Y), (between(1, N, K), Y is K * 31 mod 1009), Most),
    aggregate_all(sum(Length), (between(1, Rounds, _), doubles(L), length(L, Length)), Listed),
    Value is Sum + Count + Most + Listed.

doubles(L) :- findall(D, (between(1, 1000, M), D is 2 * M), L).
