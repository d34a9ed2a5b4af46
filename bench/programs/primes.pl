% The sieve of Eratosthenes on lists, up to 10,000.

bench(Rounds, _) :- range(2, 10000, List), between(2, Rounds, _), sieve(List, 0, _), fail.
bench(_, Count) :- range(2, 10000, List), sieve(List, 0, Count).

range(Low, High, List) :-
    (   Low > High -> List = [] ; List = [Low | Rest], Next is Low + 1, range(Next, High, Rest) ).

sieve([], Count, Count).
sieve([Prime | Rest], Before, Count) :- strike(Rest, Prime, Left), Next is Before + 1, sieve(Left, Next, Count).

strike([], _, []).
strike([N | Rest], Prime, Kept) :-
    (   N mod Prime =:= 0 -> Kept = Left ; Kept = [N | Left] ),
    strike(Rest, Prime, Left).
