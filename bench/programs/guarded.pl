on_board(File, Rank) :- File >= 1, File =< 8, Rank >= 1, Rank =< 8.

bench(Rounds, Count) :- (between(2, Rounds, _), count(_), fail ; count(Count)).

count(Count) :- aggregate_all(count, walk(6, at(1, 1)), Count).

walk(Steps, From) :- (Steps > 0 -> move(From, To), Left is Steps - 1, walk(Left, To) ; true).

move(at(File, Rank), at(X, Y)) :- leap(Right, Up), X is File + Right, Y is Rank + Up, on_board(X, Y).

leap(1, 2). leap(2, 1). leap(2, -1). leap(1, -2). leap(-1, -2). leap(-2, -1). leap(-2, 1). leap(-1, 2).
