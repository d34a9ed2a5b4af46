% An unbound argument counts as unmarked, which saves filling the array.
bench(Size, Count) :- functor(Marks, marks, Size), sift(2, Size, Marks, 0, Count).

sift(N, Size, _, Count, Count) :- N > Size, !.
sift(N, Size, Marks, Before, Count) :-
    arg(N, Marks, Mark), var(Mark), !,
    Square is N * N, strike(Square, N, Size, Marks),
    Next is N + 1, Now is Before + 1, sift(Next, Size, Marks, Now, Count).
sift(N, Size, Marks, Before, Count) :- Next is N + 1, sift(Next, Size, Marks, Before, Count).

strike(At, _, Size, _) :- At > Size, !.
strike(At, Step, Size, Marks) :- setarg(At, Marks, 0), Next is At + Step, strike(Next, Step, Size, Marks).
