% Rewrites a term to its normal form, innermost first, by rules that are data: the factorial of six in Peano's numerals.

bench(Rounds, _) :- between(2, Rounds, _), run(_), fail.
bench(_, Value) :- run(Value).

run(Value) :- numeral(6, Six), normal(node(factorial, [Six]), [], Normal), value(Normal, 0, Value).

rule(plus, [node(o, []), hole(1)], hole(1)).
rule(plus, [node(s, [hole(1)]), hole(2)], node(s, [node(plus, [hole(1), hole(2)])])).
rule(times, [node(o, []), hole(1)], node(o, [])).
rule(times, [node(s, [hole(1)]), hole(2)], node(plus, [hole(2), node(times, [hole(1), hole(2)])])).
rule(factorial, [node(o, [])], node(s, [node(o, [])])).
rule(factorial, [node(s, [hole(1)])], node(times, [node(s, [hole(1)]), node(factorial, [hole(1)])])).

% The normal form of a term whose holes are bound to normal forms.
normal(hole(Number), Bindings, Term) :- bound(Bindings, Number, Term).
normal(node(Symbol, Arguments), Bindings, Term) :-
    all_normal(Arguments, Bindings, Normals),
    ( rule(Symbol, Patterns, Right), match_all(Patterns, Normals, [], Found) -> normal(Right, Found, Term)
    ; Term = node(Symbol, Normals) ).

all_normal([], _, []).
all_normal([Term | Terms], Bindings, [Normal | Normals]) :-
    normal(Term, Bindings, Normal), all_normal(Terms, Bindings, Normals).

match(hole(Number), Term, Bindings, [binding(Number, Term) | Bindings]).
match(node(Symbol, Patterns), node(Symbol, Terms), Before, After) :- match_all(Patterns, Terms, Before, After).

match_all([], [], Bindings, Bindings).
match_all([Pattern | Patterns], [Term | Terms], Before, After) :-
    match(Pattern, Term, Before, Between), match_all(Patterns, Terms, Between, After).

bound([binding(Key, Value) | Rest], Number, Term) :- ( Key = Number -> Term = Value ; bound(Rest, Number, Term) ).

numeral(0, node(o, [])) :- !.
numeral(N, node(s, [Less])) :- M is N - 1, numeral(M, Less).

value(node(s, [Term]), Sum, Value) :- !, Next is Sum + 1, value(Term, Next, Value).
value(_, Sum, Sum).
