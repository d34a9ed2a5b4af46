% Proves by semantic tableaux that four pigeons do not fit into three holes, and counts the closed branches.

bench(Rounds, _) :- between(2, Rounds, _), prove(_), fail.
bench(_, Branches) :- prove(Branches).

prove(Branches) :- housed(4, 3, Housed), crowded(4, 3, Crowded), refute([Housed, no(Crowded)], [], [], Branches).

refute([falsity | _], _, _, 1) :- !.
refute([truth | Rest], True, False, N) :- !, refute(Rest, True, False, N).
refute([both(A, B) | Rest], True, False, N) :- !, refute([A, B | Rest], True, False, N).
refute([either(A, B) | Rest], True, False, N) :- !,
    refute([A | Rest], True, False, Left), refute([B | Rest], True, False, Right), N is Left + Right.
refute([sits(P, H) | Rest], True, False, N) :- !,
    ( among(sits(P, H), False) -> N = 1 ; refute(Rest, [sits(P, H) | True], False, N) ).
refute([no(sits(P, H)) | Rest], True, False, N) :- !,
    ( among(sits(P, H), True) -> N = 1 ; refute(Rest, True, [sits(P, H) | False], N) ).
refute([no(A) | Rest], True, False, N) :- opposite(A, B), refute([B | Rest], True, False, N).

opposite(truth, falsity).
opposite(falsity, truth).
opposite(no(A), A).
opposite(both(A, B), either(no(A), no(B))).
opposite(either(A, B), both(no(A), no(B))).

among(Item, [Item | _]).
among(Item, [_ | Rest]) :- among(Item, Rest).

housed(0, _, truth) :- !.
housed(Pigeon, Holes, both(A, B)) :- somewhere(Pigeon, Holes, A), Next is Pigeon - 1, housed(Next, Holes, B).

somewhere(_, 0, falsity) :- !.
somewhere(Pigeon, Hole, either(sits(Pigeon, Hole), A)) :- Next is Hole - 1, somewhere(Pigeon, Next, A).

crowded(_, 0, falsity) :- !.
crowded(Pigeons, Hole, either(A, B)) :-
    Other is Pigeons - 1, shared(Pigeons, Other, Hole, A), Next is Hole - 1, crowded(Pigeons, Next, B).

shared(1, _, _, falsity) :- !.
shared(A, 0, Hole, F) :- !, A1 is A - 1, A2 is A - 2, shared(A1, A2, Hole, F).
shared(A, B, Hole, either(both(sits(A, Hole), sits(B, Hole)), F)) :- B1 is B - 1, shared(A, B1, Hole, F).
