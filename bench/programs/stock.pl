:- dynamic item/3.

bench(Size, Sum) :-
    forall(between(1, Size, Id), (Shelf is Id mod 1000, assertz(item(Id, Shelf, "spare")))),
    aggregate_all(sum(Shelf), (between(1, Size, Wanted), item(Wanted, Shelf, _)), Shelves),
    aggregate_all(count, (between(0, 999, Place), item(_, Place, _)), Found),
    Halves is Size // 2,
    forall(between(1, Halves, Half), (Even is 2 * Half, retractall(item(Even, _, _)))),
    predicate_property(item(_, _, _), number_of_clauses(Left)),
    Sum is Shelves + Found + Left.
