% Spells the numbers up to 999 by joining atoms, and counts the letters e in them.

bench(Rounds, _) :- between(2, Rounds, _), total(999, 0, _), fail.
bench(_, Count) :- total(999, 0, Count).

total(N, Sum, Total) :-
    (   N =:= 0
    ->  Total = Sum
    ;   spelt(N, Text), atom_codes(Text, Codes), count(Codes, Sum, Next), M is N - 1, total(M, Next, Total)
    ).

spelt(N, Text) :-
    (   N < 10
    ->  digit(N, Text)
    ;   High is N // 10, spelt(High, Start), atom_concat(Start, ' ', Spaced),
        Low is N mod 10, digit(Low, End), atom_concat(Spaced, End, Text)
    ).

digit(0, zero). digit(1, one). digit(2, two). digit(3, three). digit(4, four).
digit(5, five). digit(6, six). digit(7, seven). digit(8, eight). digit(9, nine).

count([], Sum, Sum).
count([Code | Rest], Sum, Total) :- ( Code =:= 0'e -> Next is Sum + 1 ; Next = Sum ), count(Rest, Next, Total).
