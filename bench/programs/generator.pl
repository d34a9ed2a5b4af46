% Linear congruential generators, whose products leave 53 bits and 64 bits.

bench(Rounds, Value) :- N is Rounds * 1000, narrow(N, 1, A), wide(N, 1, B), Value is A + B mod 1000.

narrow(0, Seed, Seed) :- !.
narrow(N, Seed, Last) :- M is N - 1, Next is (Seed * 1103515245 + 12345) mod 2147483648, narrow(M, Next, Last).

wide(0, Seed, Seed) :- !.
wide(N, Seed, Last) :-
    M is N - 1,
    Next is (Seed * 6364136223846793005 + 1442695040888963407) mod 18446744073709551616,
    wide(M, Next, Last).
