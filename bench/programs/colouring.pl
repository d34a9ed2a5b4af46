% All four-colourings of a map. Each region takes a colour, which is tested at once against its earlier neighbours.

bench(Rounds, _) :- between(2, Rounds, _), map, fail.
bench(_, Count) :- findall(1, map, All), length(All, Count).

map :-
    colour(A),
    colour(B), B \== A,
    colour(C), C \== A, C \== B,
    colour(D), D \== A, D \== C,
    colour(E), E \== B, E \== C,
    colour(F), F \== C, F \== D, F \== E,
    colour(G), G \== D, G \== F,
    colour(H), H \== E, H \== F, H \== G,
    colour(I), I \== G, I \== H,
    colour(J), J \== H, J \== I,
    colour(K), K \== B, K \== E, K \== H, K \== J,
    colour(L), L \== A, L \== D, L \== G, L \== I.

colour(red). colour(green). colour(blue). colour(yellow).
