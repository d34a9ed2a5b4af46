% Counts the readings of an ambiguous English sentence, with a backtracking grammar that checks agreement.

bench(Rounds, _) :- between(2, Rounds, _), readings(_), fail.
bench(_, Count) :- readings(Count).

readings(Count) :- findall(1, sentence([the, old, child, that, walks, sees, some_of, small, dogs,
    in_, the, park, on, a, hill, near, the, children, that, see, a, dog, near, a, small, old, telescope], _, []), All),
    length(All, Count).

sentence(S0, pair(Subject, Action), S) :- noun_phrase(S0, N, Subject, S1), verb_phrase(S1, N, Action, S).

noun_phrase([W | S0], N, Tree, S) :-
    article(W, N), nominal(S0, N, Head, S1), modifiers(S1, N, pair(leaf(W), Head), Tree, S).

nominal([W | S], N, leaf(W), S) :- noun(W, N).
nominal([W | S0], N, pair(leaf(W), Head), S) :- adjective(W), nominal(S0, N, Head, S).

modifiers(S, _, Tree, Tree, S).
modifiers(S0, N, Head, Tree, S) :- place(S0, Place, S1), modifiers(S1, N, pair(Head, Place), Tree, S).
modifiers([that | S0], N, Head, triple(Head, leaf(that), Action), S) :- verb_phrase(S0, N, Action, S).

verb_phrase([W | S0], N, Tree, S) :- intransitive(W, N), places(S0, leaf(W), Tree, S).
verb_phrase([W | S0], N, Tree, S) :-
    transitive(W, N), noun_phrase(S0, _, Object, S1), places(S1, pair(leaf(W), Object), Tree, S).

places(S, Tree, Tree, S).
places(S0, Head, Tree, S) :- place(S0, Place, S1), places(S1, pair(Head, Place), Tree, S).

place([W | S0], pair(leaf(W), Object), S) :- preposition(W), noun_phrase(S0, _, Object, S).

article(the, one).   article(the, many).   article(a, one).   article(some_of, many).

noun(dog, one).   noun(dogs, many).   noun(child, one).   noun(children, many).
noun(park, one).   noun(hill, one).   noun(telescope, one).

adjective(old).   adjective(small).

transitive(sees, one).   transitive(see, many).   transitive(walks, one).   transitive(walk, many).

intransitive(walks, one).   intransitive(walk, many).

preposition(in_).   preposition(on).   preposition(near).
