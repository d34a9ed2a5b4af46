% Writes numbered lines to a file, piece by piece.

bench(Size, Size) :- open('/dev/null', write, Out), lines(1, Size, Out), close(Out).

lines(Number, Last, Out) :-
    (   Number =< Last
    ->  write(Out, "order "), write(Out, Number), write(Out, " has been shipped"), nl(Out),
        Next is Number + 1, lines(Next, Last, Out)
    ;   true
    ).
