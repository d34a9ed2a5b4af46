% Reads a file of a thousand lines again and again, splits each line at its commas, and adds up a column.

bench(Size, Total) :-
    File = '/tmp/protos-bench-reading.csv', open(File, write, Out),
    forall(between(1, 1000, N), format(Out, "2024-05-01,north,~d,paid in full~n", [N])),
    close(Out), Rounds is Size // 1000,
    aggregate_all(sum(Sum), (between(1, Rounds, _), open(File, read, In), add(In, 0, Sum), close(In)), Total).

add(In, SoFar, Sum) :-
    read_line_to_string(In, Line),
    (   Line == end_of_file
    ->  Sum = SoFar
    ;   split_string(Line, ",", "", [_, _, Field, _]), number_string(N, Field), Next is SoFar + N, add(In, Next, Sum)
    ).
