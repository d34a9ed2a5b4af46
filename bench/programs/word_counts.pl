:- use_module(library(assoc)).

bench(Size, Count) :- empty_assoc(Empty), counted(Size, 1, Empty, Map), assoc_to_keys(Map, Words), length(Words, Count).

counted(0, _, Map, Map) :- !.
counted(Left, Seed, Before, Map) :-
    word(Seed, Word), noted(Word, Before, After),
    Fewer is Left - 1, Next is Seed * 48271 mod 2147483647, counted(Fewer, Next, After, Map).

noted(Word, Before, After) :- get_assoc(Word, Before, Count), !, More is Count + 1, put_assoc(Word, Before, More, After).
noted(Word, Before, After) :- put_assoc(Word, Before, 1, After).

word(N, Word) :-
    A is N mod 10, B is N // 10 mod 10, C is N // 100 mod 10, D is N // 1000 mod 10,
    syllable(A, P), syllable(B, Q), syllable(C, R), syllable(D, S), atomics_to_string([P, Q, R, S], Word).

syllable(0, "ka"). syllable(1, "lo"). syllable(2, "mi"). syllable(3, "nu"). syllable(4, "pe").
syllable(5, "ra"). syllable(6, "so"). syllable(7, "ti"). syllable(8, "vu"). syllable(9, "ze").
