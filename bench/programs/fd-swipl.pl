% The names that the constraint programs use, for SWI-Prolog.
:- use_module(library(clpfd)).

domains(Xs, Low, High) :- Xs ins Low..High.
different(Xs) :- all_different(Xs).
label_first(Xs) :- label(Xs).
label_tightest(Xs) :- labeling([ff], Xs).
equal_if(B, X, Y) :- B #<==> (X #= Y).
before_if(B, Start, Time, Next) :- B #<==> (Start + Time #=< Next).
