% Makes a label of each number, and searches and cuts it.

bench(Size, Total) :- aggregate_all(sum(Score), (between(1, Size, Number), score(Number, Score)), Total).

score(Number, Score) :-
    atomics_to_string(["crate-", Number, "-north"], Plain), string_upper(Plain, Label), wildcard_match("CRATE-*7*", Label),
    once(sub_string(Label, At, _, _, "-N")), sub_string(Label, 6, 4, _, Part), string_length(Part, Length),
    Score is At + Length.
