bench(Rounds, Count) :- (between(2, Rounds, _), count(_), fail ; count(Count)).

count(Count) :- findall(x, queens(9), All), length(All, Count).

queens(N) :- length(Qs, N), domains(Qs, 1, N), safe(Qs), label_tightest(Qs).

safe([]).
safe([Q | Qs]) :- apart(Qs, Q, 1), safe(Qs).

apart([], _, _).
apart([R | Rs], Q, D) :- Q #\= R, Q #\= R + D, R #\= Q + D, E is D + 1, apart(Rs, Q, E).
