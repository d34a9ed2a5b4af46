% An interpreter for a small imperative language, which counts the Collatz steps of the numbers up to 300.

bench(Rounds, _) :- between(2, Rounds, _), collatz(_), fail.
bench(_, Steps) :- collatz(Steps).

collatz(Steps) :-
    Step = choose(rest(get(m), num(2)), set(m, add(mul(get(m), num(3)), num(1))), set(m, quot(get(m), num(2)))),
    Inner = while(add(get(m), num(-1)), both(Step, set(steps, add(get(steps), num(1))))),
    Outer = while(get(n), both(set(m, get(n)), both(Inner, set(n, add(get(n), num(-1)))))),
    run(Outer, [slot(n, 300), slot(m, 0), slot(steps, 0)], Slots),
    look_up(Slots, steps, Steps).

run(set(Name, Expr), Slots, After) :- value(Expr, Slots, N), update(Slots, Name, N, After).
run(both(First, Second), Slots, After) :- run(First, Slots, Between), run(Second, Between, After).
run(choose(Test, Yes, No), Slots, After) :-
    value(Test, Slots, N),
    (   N =:= 0 -> run(No, Slots, After) ; run(Yes, Slots, After) ).
run(while(Test, Body), Slots, After) :-
    value(Test, Slots, N),
    (   N =:= 0 -> After = Slots ; run(Body, Slots, Between), run(while(Test, Body), Between, After) ).

value(num(N), _, N).
value(get(Name), Slots, N) :- look_up(Slots, Name, N).
value(add(A, B), Slots, N) :- value(A, Slots, X), value(B, Slots, Y), N is X + Y.
value(mul(A, B), Slots, N) :- value(A, Slots, X), value(B, Slots, Y), N is X * Y.
value(quot(A, B), Slots, N) :- value(A, Slots, X), value(B, Slots, Y), N is X // Y.
value(rest(A, B), Slots, N) :- value(A, Slots, X), value(B, Slots, Y), N is X mod Y.

look_up([], _, 0).
look_up([slot(Key, Held) | Slots], Name, N) :- ( Key == Name -> N = Held ; look_up(Slots, Name, N) ).

update([], Name, N, [slot(Name, N)]).
update([slot(Key, Held) | Slots], Name, N, After) :-
    (   Key == Name -> After = [slot(Name, N) | Slots] ; After = [slot(Key, Held) | Rest], update(Slots, Name, N, Rest) ).
