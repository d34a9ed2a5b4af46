% Looks up each of 5,000 facts by its first argument, and follows a link. The benchmark writes the facts.

bench(Rounds, _) :- between(2, Rounds, _), ages(5000, 0, _), fail.
bench(_, Sum) :- ages(5000, 0, Sum).

ages(Id, Sum, Total) :-
    (   Id =:= 0
    ->  Total = Sum
    ;   person(Id, Friend, _), person(Friend, _, Age), Next is Sum + Age, Lower is Id - 1, ages(Lower, Next, Total)
    ).
