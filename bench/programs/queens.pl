% All ways to place nine queens: backtracking search with arithmetic tests.

bench(Rounds, _) :- between(2, Rounds, _), queens(_), fail.
bench(_, Count) :- findall(Board, queens(Board), Boards), length(Boards, Count).

queens(Board) :- place([1, 2, 3, 4, 5, 6, 7, 8, 9], [], Board).

place([], Board, Board).
place([Row | Rows], Placed, Board) :-
    pick([Row | Rows], Queen, Free), safe(Placed, Queen, 1), place(Free, [Queen | Placed], Board).

pick([First | Rest], First, Rest).
pick([First | Rest], Picked, [First | Others]) :- pick(Rest, Picked, Others).

safe([], _, _).
safe([Other | Others], Queen, Distance) :-
    Queen =\= Other + Distance, Queen =\= Other - Distance, Next is Distance + 1, safe(Others, Queen, Next).
