% The names that the constraint programs use, for GNU Prolog.
domains(Xs, Low, High) :- fd_domain(Xs, Low, High).
different(Xs) :- fd_all_different(Xs).
label_first(Xs) :- fd_labeling(Xs).
label_tightest(Xs) :- fd_labeling(Xs, [variable_method(ff)]).
equal_if(B, X, Y) :- B #<=> (X #= Y).
before_if(B, Start, Time, Next) :- B #<=> (Start + Time #=< Next).
