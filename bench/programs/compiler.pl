% Compiles a small imperative program for a stack machine, and runs it: the steps of Collatz's sequences up to 60.

bench(Rounds, _) :- between(2, Rounds, _), run(_), fail.
bench(_, Steps) :- run(Steps).

run(Steps) :- source(Source), block(Source, 0, _, [], Code),
    execute(Code, Code, [], [slot(start, 1), slot(current, 0), slot(steps, 0)], Memory), fetch(Memory, steps, Steps).

source([while(binary(below, variable(start), number(60)), [
    set(current, variable(start)),
    while(binary(below, number(1), variable(current)), [
        test(binary(remainder, variable(current), number(2)),
            [set(current, binary(add, binary(multiply, number(3), variable(current)), number(1)))],
            [set(current, binary(divide, variable(current), number(2)))]),
        set(steps, binary(add, variable(steps), number(1)))]),
    set(start, binary(add, variable(start), number(1)))])]).

% Each takes the next free label and the code that follows.
block([], Free, Free, Code, Code).
block([First | Rest], F0, F, After, Code) :- block(Rest, F0, F1, After, Later), statement(First, F1, F, Later, Code).

statement(set(Name, Value), Free, Free, After, Code) :- expression(Value, [store(Name) | After], Code).
statement(test(Condition, Yes, No), Other, F, After, Code) :- End is Other + 1, F0 is Other + 2,
    block(No, F0, F1, [label(End) | After], Second), block(Yes, F1, F, [jump(End), label(Other) | Second], First),
    expression(Condition, [jump_if_zero(Other) | First], Code).
statement(while(Condition, Body), Top, F, After, [label(Top) | Code]) :- End is Top + 1, F0 is Top + 2,
    block(Body, F0, F, [jump(Top), label(End) | After], Inner), expression(Condition, [jump_if_zero(End) | Inner], Code).

expression(number(N), After, [push(N) | After]).
expression(variable(Name), After, [load(Name) | After]).
expression(binary(Operator, A, B), After, Code) :- expression(B, [operate(Operator) | After], Later), expression(A, Later, Code).

execute([], _, _, Memory, Memory).
execute([Instruction | Next], Code, Stack, Memory, Final) :- perform(Instruction, Next, Code, Stack, Memory, Final).

perform(push(N), Next, Code, Stack, Memory, Final) :- execute(Next, Code, [N | Stack], Memory, Final).
perform(load(Name), Next, Code, Stack, Memory, Final) :- fetch(Memory, Name, N), execute(Next, Code, [N | Stack], Memory, Final).
perform(store(Name), Next, Code, [N | Stack], Memory, Final) :- changed(Memory, Name, N, New), execute(Next, Code, Stack, New, Final).
perform(operate(Operator), Next, Code, [B, A | Stack], Memory, Final) :-
    result(Operator, A, B, N), execute(Next, Code, [N | Stack], Memory, Final).
perform(jump(Label), _, Code, Stack, Memory, Final) :- from(Code, Label, Next), execute(Next, Code, Stack, Memory, Final).
perform(jump_if_zero(Label), Next, Code, [N | Stack], Memory, Final) :-
    ( N = 0 -> perform(jump(Label), Next, Code, Stack, Memory, Final) ; execute(Next, Code, Stack, Memory, Final) ).
perform(label(_), Next, Code, Stack, Memory, Final) :- execute(Next, Code, Stack, Memory, Final).

result(add, A, B, N) :- N is A + B.
result(multiply, A, B, N) :- N is A * B.
result(divide, A, B, N) :- N is A // B.
result(remainder, A, B, N) :- N is A mod B.
result(below, A, B, N) :- ( A < B -> N = 1 ; N = 0 ).

from([label(Label) | Next], Label, Next) :- !.
from([_ | Rest], Label, Next) :- from(Rest, Label, Next).

fetch([slot(Name, N) | _], Name, N) :- !.
fetch([_ | Rest], Name, N) :- fetch(Rest, Name, N).

changed([slot(Name, _) | Rest], Name, N, [slot(Name, N) | Rest]) :- !.
changed([Slot | Rest], Name, N, [Slot | New]) :- changed(Rest, Name, N, New).
