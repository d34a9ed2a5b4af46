bench(Rounds, End) :- (between(2, Rounds, _), shortest(_), fail ; shortest(End)).

shortest(End) :- between(30, 200, End), jobs(0, End, Tasks), orders(Tasks, Bs), label_first(Bs), !.

jobs(6, _, []) :- !.
jobs(J, End, Tasks) :- steps(J, 0, 0, End, Tasks, Rest), K is J + 1, jobs(K, End, Rest).

steps(_, 6, Ready, End, Tasks, Tasks) :- !, Ready #=< End.
steps(J, I, Ready, End, [task(M, Time, Start) | Tasks], Rest) :-
    M is ((1 + J mod 3) * (I + 1) + J // 2) mod 6, Time is 1 + (7 * J + 5 * I * I + J * I) mod 9,
    domains([Start], 0, End), Start #>= Ready, Done #= Start + Time, K is I + 1, steps(J, K, Done, End, Tasks, Rest).

orders([], []).
orders([Task | Tasks], Bs) :- pairs(Tasks, Task, Bs, Rest), orders(Tasks, Rest).

pairs([], _, Bs, Bs).
pairs([task(M, U, B) | Tasks], task(M, T, A), [First | Bs], Rest) :- !,
    before_if(First, A, T, B), before_if(Second, B, U, A), First + Second #= 1, pairs(Tasks, task(M, T, A), Bs, Rest).
pairs([_ | Tasks], Task, Bs, Rest) :- pairs(Tasks, Task, Bs, Rest).
