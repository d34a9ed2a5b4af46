% Plans in the blocks world by iterative deepening. A state is a list of facts, and a move has facts to remove and to add.

bench(Rounds, _) :- between(2, Rounds, _), shortest(_), fail.
bench(_, Length) :- shortest(Length).

shortest(Length) :- between(0, 20, Length), plan(Length,
    [on(c, a), on(a, ground), on(e, d), on(d, b), on(b, ground), clear(c), clear(e)],
    [on(a, b), on(b, c), on(c, d), on(d, e)], _), !.

plan(0, State, Goals, []) :- all_hold(Goals, State).
plan(Steps, State, Goals, [Move | Moves]) :- Steps > 0, step(State, Move, Next), Left is Steps - 1, plan(Left, Next, Goals, Moves).

step(State, move(Block, From, ground), [on(Block, ground), clear(From) | Rest]) :-
    holds(clear(Block), State), take(on(Block, From), State, Rest), From \= ground.
step(State, move(Block, From, To), Next) :-
    take(clear(To), State, Covered), holds(clear(Block), Covered), take(on(Block, From), Covered, Rest),
    ( From = ground -> Next = [on(Block, To) | Rest] ; Next = [on(Block, To), clear(From) | Rest] ).

all_hold([], _).
all_hold([Fact | Facts], State) :- holds(Fact, State), all_hold(Facts, State).

holds(Fact, [Fact | _]).
holds(Fact, [_ | Rest]) :- holds(Fact, Rest).

take(Fact, [Fact | Rest], Rest).
take(Fact, [Other | Rest], [Other | Others]) :- take(Fact, Rest, Others).
