% Keeps a long list of records alive, and rebuilds it twenty times: work for the collector.

bench(Size, Total) :- accounts(Size, Opened), pay(20, Opened, Paid), total(Paid, 0, Total).

accounts(0, []) :- !.
accounts(Number, [account(Number, 0) | Rest]) :- Next is Number - 1, accounts(Next, Rest).

pay(0, Accounts, Accounts) :- !.
pay(Months, Accounts, Paid) :- credit(Accounts, Months, Credited), Left is Months - 1, pay(Left, Credited, Paid).

credit([], _, []).
credit([account(Number, Balance) | Rest], Amount, [account(Number, New) | Later]) :-
    New is Balance + Amount, credit(Rest, Amount, Later).

total([], Sum, Sum).
total([account(_, Balance) | Rest], Sum, Total) :- Next is Sum + Balance, total(Rest, Next, Total).
