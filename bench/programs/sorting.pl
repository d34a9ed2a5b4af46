bench(Size, Sum) :-
    drawn(Size, 1, Numbers), msort(Numbers, [Least | _]), paired(Numbers, Pairs), msort(Pairs, [_-First | _]),
    setof(N, member(N, Numbers), Set), length(Set, Length), Sum is Least + First + Length.

drawn(0, _, []) :- !.
drawn(Count, Seed, [N | Rest]) :-
    N is Seed mod 1000003, Left is Count - 1, Next is Seed * 48271 mod 2147483647, drawn(Left, Next, Rest).

paired([], []).
paired([N | Rest], [Key-N | Pairs]) :- Key is N mod 1000, paired(Rest, Pairs).
