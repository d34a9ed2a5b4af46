ordered(First, Last) :- First =< Last.

bench(Rounds, Total) :- (between(2, Rounds, _), total(10000, 0, _), fail ; total(10000, 0, Total)).

total(N, Sum, Total) :-
    (   N =:= 0 -> Total = Sum
    ;   around(N, span(First, Last)), M is N - 1, More is Sum + Last - First, total(M, More, Total)
    ).

around(N, span(First, Last)) :- when(ground(First-Last), ordered(First, Last)), ends(N, First, Last).

ends(N, First, Last) :- First is N - 1, Last is N + N mod 3.
