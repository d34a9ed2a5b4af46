% Symbolic differentiation: a switch on constructors, and structures built in an output argument.

bench(Rounds, _) :- between(2, Rounds, _), sample(Expr), derive(Expr, _), fail.
bench(_, Slopes) :- findall(Slope, slope(Slope), Slopes).

sample(mul(mul(mul(mul(mul(mul(mul(mul(mul(t, t), t), t), t), t), t), t), t), t)).
sample(quot(quot(quot(quot(quot(quot(quot(quot(quot(t, t), t), t), t), t), t), t), t), t)).
sample(mul(add(t, num(1)), mul(add(pow(t, 2), num(2)), sub(pow(t, 3), num(5))))).

derive(t, num(1)).
derive(num(_), num(0)).
derive(add(U, V), add(DU, DV)) :- derive(U, DU), derive(V, DV).
derive(sub(U, V), sub(DU, DV)) :- derive(U, DU), derive(V, DV).
derive(mul(U, V), add(mul(DU, V), mul(U, DV))) :- derive(U, DU), derive(V, DV).
derive(quot(U, V), quot(sub(mul(DU, V), mul(U, DV)), pow(V, 2))) :- derive(U, DU), derive(V, DV).
derive(pow(U, N), mul(mul(num(N), pow(U, Lower)), DU)) :- Lower is N - 1, derive(U, DU).

% The derivatives are checked by their values at t = 1, where every divisor is 1.
slope(Slope) :- sample(Expr), derive(Expr, Derivative), value(Derivative, Slope).

value(t, 1).
value(num(N), N).
value(add(U, V), N) :- value(U, A), value(V, B), N is A + B.
value(sub(U, V), N) :- value(U, A), value(V, B), N is A - B.
value(mul(U, V), N) :- value(U, A), value(V, B), N is A * B.
value(quot(U, V), N) :- value(U, A), value(V, B), N is A // B.
value(pow(U, Power), N) :- value(U, A), N is A ^ Power.
