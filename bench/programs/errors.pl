% Raising and catching errors: those of the program, and divisions by zero.

bench(Rounds, Value) :- N is Rounds * 1000, attempts(N, 0, Value).

attempts(0, Sum, Sum) :- !.
attempts(N, Sum, Total) :-
    catch(checked(N, Score), _, Score = 1),
    M is N - 1, Next is Sum + Score, attempts(M, Next, Total).

checked(N, Score) :- ( N mod 2 =:= 0 -> throw(error("an even number")) ; Score is 10 // (N mod 5) ).
