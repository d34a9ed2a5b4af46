% A search tree of 300,000 keys, built by persistent insertion: a large live heap, and much garbage beside it.

bench(Rounds, _) :- between(2, Rounds, _), grow(300000, 1, tip, _), fail.
bench(_, Height) :- grow(300000, 1, tip, Tree), height(Tree, Height).

grow(Count, Key, Tree, Grown) :-
    (   Count =:= 0
    ->  Grown = Tree
    ;   Left is Count - 1, Next is Key * 16807 mod 2147483647, add(Tree, Key, Larger), grow(Left, Next, Larger, Grown)
    ).

add(tip, Key, node(tip, Key, tip)).
add(node(Left, Here, Right), Key, Tree) :-
    (   Key < Here
    ->  Tree = node(New, Here, Right), add(Left, Key, New)
    ;   Tree = node(Left, Here, New), add(Right, Key, New)
    ).

height(tip, 0).
height(node(Left, _, Right), Height) :- height(Left, A), height(Right, B), ( A > B -> Height is A + 1 ; Height is B + 1 ).
