bench(Rounds, Row) :- (between(2, Rounds, _), sudoku(_), fail ; once(sudoku(Row))).

sudoku(First) :-
    grid([[8,0,0,0,0,0,0,0,0], [0,0,3,6,0,0,0,0,0], [0,7,0,0,9,0,2,0,0], [0,5,0,0,0,7,0,0,0], [0,0,0,0,4,5,7,0,0],
          [0,0,0,1,0,0,0,3,0], [0,0,1,0,0,0,0,6,8], [0,0,8,5,0,0,0,1,0], [0,9,0,0,0,0,4,0,0]], Rows, Cells),
    columns(Rows), bands(Rows), once(label_tightest(Cells)), Rows = [First | _].

grid([], [], []).
grid([Clues | More], [Row | Rows], Cells) :- row(Clues, Row), different(Row), grid(More, Rows, Rest), append(Row, Rest, Cells).

row([], []).
row([Clue | Clues], [X | Xs]) :- domains([X], 1, 9), (Clue > 0 -> X = Clue ; true), row(Clues, Xs).

columns([[] | _]) :- !.
columns(Rows) :- heads(Rows, Column, Rest), different(Column), columns(Rest).

heads([], [], []).
heads([[X | Xs] | Rows], [X | Column], [Xs | Rest]) :- heads(Rows, Column, Rest).

bands([]).
bands([A, B, C | Rows]) :- boxes(A, B, C), bands(Rows).

boxes([], [], []).
boxes([A, B, C | As], [D, E, F | Ds], [G, H, I | Gs]) :- different([A, B, C, D, E, F, G, H, I]), boxes(As, Ds, Gs).
