% Who owns the zebra, and who drinks water? The whole search: unification of structures that are partly unbound.

bench(Rounds, _) :- between(2, Rounds, _), solve(_, _), fail.
bench(_, [Owner, Drinker]) :- solve(Owner, Drinker).

solve(Owner, Drinker) :-
    street(Street),
    on(house(red, english, _, _, _), Street),
    on(house(_, spanish, dog, _, _), Street),
    on(house(green, _, _, coffee, _), Street),
    on(house(_, ukrainian, _, tea, _), Street),
    left_of(house(ivory, _, _, _, _), house(green, _, _, _, _), Street),
    on(house(_, _, snails, _, old_gold), Street),
    on(house(yellow, _, _, _, kools), Street),
    Street = [_, _, house(_, _, _, milk, _), _, _],
    Street = [house(_, norwegian, _, _, _) | _],
    beside(house(_, _, _, _, chesterfield), house(_, _, fox, _, _), Street),
    beside(house(_, _, _, _, kools), house(_, _, horse, _, _), Street),
    on(house(_, _, _, juice, lucky_strike), Street),
    on(house(_, japanese, _, _, parliament), Street),
    beside(house(_, norwegian, _, _, _), house(blue, _, _, _, _), Street),
    on(house(_, Owner, zebra, _, _), Street),
    on(house(_, Drinker, _, water, _), Street).

street([_, _, _, _, _]).

on(House, [House | _]).
on(House, [_ | Rest]) :- on(House, Rest).

left_of(Left, Right, [Left, Right | _]).
left_of(Left, Right, [_ | Rest]) :- left_of(Left, Right, Rest).

beside(A, B, Street) :- left_of(A, B, Street).
beside(A, B, Street) :- left_of(B, A, Street).
