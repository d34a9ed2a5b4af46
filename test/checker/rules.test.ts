/**
 * The static rules, each with a program that keeps it and one that breaks it. The two differ only where the text
 * says «good|bad». The first must get no diagnostic at all, and the second only the code of the rule.
 */
import { describe, expect, test } from "vitest";
import { CODES } from "../../compiler/diagnostics/codes.ts";
import { compileFiles, type Files } from "../support/compiling.ts";

const ZOO = `animal := bird ++ fish ++ { newt }. bird := diver ++ { owl }. diver := { grebe }. fish := { eel }.
  rel sings : bird. sings(_). rel any : ?animal. any(owl). rel first : list(T) x ?T. first([X | _], X).`;
const LIB = {
  "lib.pti": `interface lib. nmtype open := { o }. closed := inner ++ { c }. inner := { i }. box(T) := abstract.
    key := abstract. rel make : ?key. wrap : T --> box(T). rel shared. endinterface.`,
  "other.pti": "interface other. rel shared. endinterface.",
};

const body = (text): Files => ({ "m.ptl": `module m. ${text} endmodule.` });
const zoo = (text): Files => body(`${ZOO} ${text}`);
const client = (text): Files => ({ ...LIB, ...body(text) });
const declared = (text): Files => ({ ...LIB, "m.pti": `interface m. ${text} endinterface.` });
const both = (head, text): Files => ({ ...declared(head), ...body(text) });
const foreign = (library, text): Files => ({ "m.ptl": `foreign_body m using "${library}". ${text} endmodule.` });
const callback = (text, goal): Files =>
  body(`imports pwm. ${text} rel a : ?pwm_attribute. a(A) <-- A = action(${goal}).`);
const database = (text): Files => ({
  "m.ptl": `database_body m using d. rel e : ?int x ?int. dbrel e is e(a, b). ${text} endmodule.`,
});
const layered = (imports, text): Files => ({
  ...LIB,
  "facts.ptl": "module facts. rel known : ?int. known(1). twice : int --> int. twice(N) = 2 * N. endmodule.",
  "rows.ptl": "database_body rows using d. rel row : int x ?int. dbrel row is t(a, b). endmodule.",
  ...database(`imports ${imports}. ${text}`),
});

const RULES: Record<string, [rule: string, code: keyof typeof CODES, files: Files][]> = {
  "groups, orders and merges": [
    [
      "`by` produces its variables",
      "not-produced",
      zoo("rel p : ?animal. p(A) <-- 1 iscountof 0 «by A|» where (any(A) & A = owl)."),
    ],
    [
      "and only those",
      "not-produced",
      zoo("rel p : ?int x ?int. p(N, «N|B») <-- N issumof B by A where (any(A) & B = 1)."),
    ],
    [
      "the goal produces them first",
      "not-produced",
      zoo("rel p : ?animal. p(A) <-- 1 iscountof 0 by A where any(«A|_»)."),
    ],
    [
      "a group has no expression",
      "syntax",
      database("rel p : ?int. p(N) <-- N iscountof 0 by «A|(A + 1)» where e(A, _)."),
    ],
    ["several keys need parentheses", "syntax", database("rel p : ?int. p(A) <-- ordered e(A, B) by «(A, B)|A, B».")],
    ["a key is produced", "not-produced", zoo("rel p : ?animal. p(A) <-- ordered any(A) by «A|_B».")],
    [
      "a limit is produced before",
      "not-produced",
      zoo("rel p : ?int. p(N) <-- «N = 1 &|» ordered N = 1 by 0 limit N."),
    ],
    [
      "a limit is no negative literal",
      "type-mismatch",
      zoo("rel p : ?animal. p(A) <-- ordered any(A) by A limit «1|-1»."),
    ],
    ["an offset is an integer", "type-mismatch", zoo("rel p : ?animal. p(A) <-- ordered any(A) by A offset «1|1.5».")],
    ["`ordered` is stratified", "unstratified", database("rel p : ?int. p(A) <-- ordered «e(A, _)|p(A)» by A.")],
    [
      "a limit in a rule is bound outside",
      "unsafe-variable",
      database("rel p : ?int. p(A) <-- ordered e(A, N) by A limit N« & e(N, _)|»."),
    ],
    [
      "an input that fixes `ordered` must be given",
      "unsafe-variable",
      database("rel p : int x ?int. p(A, B) <-- ordered e(A, B) by B limit 1. rel q : ?int. q(B) <-- p(«1|_», B)."),
    ],
    ["a merge names an argument", "unknown-name", database("rel p : ?int km where min «km|mk». p(1).")],
    ["which is an output", "misplaced-definition", database("rel p : «?|»int km where min km. p(1).")],
    [
      "and has an order",
      "type-mismatch",
      database("rel p : ?«int|option(int)» km where max km. p(K) <-- «e(K, _)|K = none»."),
    ],
    ["only numbers are summed", "type-mismatch", database('rel p : ?string s where «min|sum» s. p("a").')],
    ["and no dates", "type-mismatch", database('rel p : ?date d where «max|sum» d. p("2024-02-29").')],
    [
      "a sum recurs only through sums",
      "unstratified",
      database(
        "rel p : ?int n where sum n. p(1). p(N) <-- q(N). rel q : ?int n «where sum n|». q(N) <-- p(N) & N < 0.",
      ),
    ],
    ["a table is not merged", "misplaced-definition", database("rel p : ?int a «|where min a». dbrel p is e(a).")],
    ["a program merges only tables", "misplaced-definition", body("«tabled|» rel p : ?int n where min n. p(1).")],
    ["and does not sum", "misplaced-definition", body("tabled rel p : ?int n where «max|sum» n. p(1).")],
    ["one argument is merged", "syntax", database("rel p : ?int a x ?int b where min a«|, max b». p(1, 2).")],
    ["a function is not merged", "syntax", body("f : int n --> int«| where min n». f(N) = N.")],
    [
      "a body agrees with the merge of its interface",
      "interface-mismatch",
      both("tabled rel p : ?int n where min n.", "rel p : ?int where «min|max» n. p(1)."),
    ],
  ],
  "richer types": [
    ["a guard exists", "unknown-name", body("t := { c : int with «ok|okay» }. rel ok : int. ok(_).")],
    [
      "a guard has the arguments of its constructor",
      "type-mismatch",
      body("t := { c : int with ok }. rel ok : «int|string». ok(_)."),
    ],
    ["a bound holds at a call", "type-mismatch", zoo("rel q : T where T < bird. q(_). rel p. p <-- q(«owl|eel»).")],
    [
      "a bounded type variable stays rigid in an output",
      "type-mismatch",
      zoo("rel q : «T|?T» where T < bird. q(owl)."),
    ],
    ["and in a list", "type-mismatch", body("rel q : «T|?T» where T < list(int). q([1]).")],
    [
      "a bound holds beside an open variable",
      "type-mismatch",
      zoo("rel q : T x T where T < bird. q(_, _). rel p. p <-- !A & q(A, «owl|eel»)."),
    ],
    [
      "a polymorphic guard takes its constructor's arguments",
      "type-mismatch",
      body("t := { t : list(int) x «nat|string» with g }. rel g : list(T) x T. g(_, _)."),
    ],
    ["within its bounds", "type-mismatch", body("t := { t : «nat|string» with g }. rel g : T where T < int. g(_).")],
    [
      "a conversion does not lead to another instance of its type",
      "type-cycle",
      body(
        "t(T) := { t : T } as «list(T)|t(list(T))» by f. f : t(T) --> «list(T)|t(list(T))». f(t(X)) = «[X]|t([X])».",
      ),
    ],
    ["and for a literal", "type-mismatch", body("rel q : T where T < posint. q(_). rel p. p <-- q(«1|0»).")],
    [
      "and for a variable that a literal has set",
      "type-mismatch",
      body("rel q : T where T < nat. q(_). rel p. p <-- N = «1|-1» & q(N)."),
    ],
    ["a bound holds in the clauses", "type-mismatch", zoo("rel q : T where T < «bird|animal». q(X) <-- sings(X).")],
    [
      "a bound holds where a type is used",
      "type-mismatch",
      zoo("cage(T) := { cage : T } where T < bird. rel p : cage(«diver|fish»). p(_)."),
    ],
    [
      "a conversion is a function between its types",
      "type-mismatch",
      body("a := { a } as b by f. b := { b }. f : a --> «b|a». f(_) = «b|a»."),
    ],
    [
      "conversions form no cycle",
      "type-cycle",
      body("a := { a } as b by f. b := { b } «|as a by g». f : a --> b. f(_) = b. g : b --> a. g(_) = a."),
    ],
    [
      "one route leads to a type",
      "ambiguous-conversion",
      body(`a := { a } as b by f «|, as c by h». b := { b } as c by g. c := { c }.
        f : a --> b. f(_) = b. g : b --> c. g(_) = c. h : a --> c. h(_) = c.`),
    ],
    ["a literal date exists", "invalid-time", body('rel p : ?date. p(«"2032-02-29"|"2031-02-29"»).')],
    ["an int is a real only as an input", "type-mismatch", body("rel p : «real|int» x ?real. p(X, X).")],
    ["solve holds equations", "syntax", body("rel p : ?real. p(X) <-- solve (X = 1.0 & 2.0 «=|<» X).")],
    ["over numbers", "type-mismatch", body('rel p : ?real. p(X) <-- solve (X = «1.0|"a"»).')],
    [
      "an import gives each parameter",
      "arity",
      { "n.pti": "interface n(S : int). rel q. endinterface.", ...body("imports n«(1)|». rel p. p <-- q.") },
    ],
    [
      "of its type",
      "type-mismatch",
      { "n.pti": "interface n(S : int). rel q. endinterface.", ...body('imports n(«1|"a"»). rel p. p <-- q.') },
    ],
  ],
  additions: [
    ["a constraint needs `fd`", "unknown-name", body("«imports fd.|» rel p : ?int. p(X) <-- X #> 0.")],
    ["a constraint is about integers", "type-mismatch", body("imports fd. rel p : ?int. p(X) <-- X #> «1|1.5».")],
    ["a constraint is no value", "syntax", body("imports fd. rel p : ?int. p(X) <-- X «#=|=» (1 #< 2).")],
    [
      "a caught error has its own type",
      "type-mismatch",
      body("rel p. p <-- try p catch E then write_string(«error_kind(E)|E») fi."),
    ],
    ["only a `rel` is tabled", "misplaced-definition", body("tabled «rel|drel» p. p.")],
  ],
  "named arguments": [
    ["a name is declared", "unknown-name", body("rel p : ?int x x ?int y. p(1, 2). rel q. q <-- p{«x|z» = 1}.")],
    ["it is given once", "arity", body("rel p : ?int a x ?int b. p(1, 2). rel q. q <-- p{a = 1, «b|a» = 2}.")],
    ["only outputs are left out", "arity", body("rel p : int a x ?int b. p(_, 2). rel q. q <-- p{«a|b» = 1}.")],
    [
      "a function takes them too",
      "type-mismatch",
      body('f : int a x string b --> int. f(N, _) = N. rel q. q <-- 1 = f{«b = "", a|a = "", b» = 1}.'),
    ],
    ["names differ", "duplicate-definition", body("rel p : ?int a x ?int «b|a». p(1, 2).")],
    [
      "a body keeps those of its interface",
      "interface-mismatch",
      both("rel p : ?int a.", "rel p : ?int «|b». p(1) <-- p{a = 2}."),
    ],
  ],
  "what a rule may use": [
    [
      "no relation of a program",
      "not-a-database-rule",
      layered("facts", "rel p : ?int. p(N) <-- «N = twice(1)|known(N)»."),
    ],
    [
      "no built-in relation but `between`",
      "not-a-database-rule",
      database("rel p. p <-- «between(1, 2, _)|write(1)»."),
    ],
    [
      "no library relation with effects",
      "not-a-database-rule",
      layered("strings, streams", 'rel p. p <-- «starts_with("a", |file_exists(»"a").'),
    ],
    ["not the clock", "not-a-database-rule", layered("time", 'rel p. p <-- «year("2031-05-06") > 0|now(_)».')],
    [
      "no function of other types",
      "not-a-database-rule",
      layered("strings", "rel p : ?string. p(to_string(«1|[1]»))."),
    ],
    ["no relation of other types", "not-a-database-rule", layered("lib", "rel p. p <-- «shared|make(_)».")],
    [
      "a function binds no argument",
      "unsafe-variable",
      layered("facts", "rel p : ?int. p(N) <-- «e(N, _) & |»e(twice(N), _)."),
    ],
    ["nor does an expression in a head", "unsafe-variable", database("rel p : ?int. p(N + 1)« <-- e(N, _)|».")],
    [
      "an input of another body is needed",
      "unsafe-variable",
      layered("rows", "rel p : ?int. p(A) <-- row(A, B) & e(«A, B|B, _»)."),
    ],
    [
      "bodies use each other in no cycle",
      "import-cycle",
      {
        ...database("imports low. rel p. p <-- q."),
        "low.ptl": "database_body low using d. «|imports m.» rel q. q. endmodule.",
      },
    ],
  ],
  "enumerations and integrity constraints": [
    ["a database body defines only constants", "misplaced-definition", database("t := { a, «b|b : int» }.")],
    [
      "a column holds only those",
      "not-a-database-rule",
      database("t := { a }. rel p : ?«t|list(t)». dbrel p is p(c)."),
    ],
    ["a constraint is safe", "unsafe-variable", database("constraint c <-- e(A, B) & A > «B|C».")],
    [
      "its name is its own",
      "duplicate-definition",
      database("constraint c <-- e(1, 1). constraint «d|c» <-- e(2, 2)."),
    ],
    ["it stands in a database body", "misplaced-definition", body("rel p. p. «|constraint c <-- p.»")],
  ],
  callbacks: [
    ["their arguments are checked", "type-mismatch", callback("rel p : int. p(_).", 'p(«1|"1"»)')],
    ["their arguments are produced", "not-produced", callback("rel p : int. p(_).", "p(«1|_X»)")],
    ["they have no outputs", "type-mismatch", callback("rel p : «|?»int. p(1).", "p(1)")],
    ["they name a relation", "unknown-name", callback("rel p. p.", "«p|q»")],
  ],
  "foreign bodies": [
    ["each declaration has a link", "missing-definition", foreign("a.mjs", 'rel p. «foreign p is "p".|»')],
    ["and only one", "duplicate-definition", foreign("a.mjs", 'rel p. foreign p is "p". «|foreign p is "q".»')],
    ["there are no clauses", "misplaced-definition", foreign("a.mjs", 'rel p. foreign p is "p". «|p.»')],
    ["a link stands in no other body", "misplaced-definition", body('rel p. p. «|foreign p is "p".»')],
    ["none is a transaction", "misplaced-definition", foreign("a.mjs", '«rel|trans» p. foreign p is "p".')],
    ["C takes no lists", "type-mismatch", foreign("a.so", 'rel p : «nat|list(nat)». foreign p is "p".')],
    ["a call back exists", "unknown-name", foreign("a.so", 'rel p. foreign p is "p" with «p|q».')],
    [
      "C calls back for one solution",
      "type-mismatch",
      foreign("a.so", '«drel|rel» p : ?int. foreign p is "p" with p.'),
    ],
  ],
  text: [
    ["a reserved word is no name", "syntax", body("t := { «once|where» }.")],
    ["a list dot has no space after it", "syntax", body("rel p : ?list(int). p(1.«|  »nil).")],
    ["a character literal holds one character", "syntax", body("rel p : ?char. p('«a|ab»').")],
    ["an escape must be a known one", "syntax", body('rel p : ?string. p("«\\n|\\q»").')],
    ["only a relation has outputs", "syntax", body("f : «|?»int --> int. f(N) = N.")],
    ["a unit ends with its own word", "syntax", { "m.ptl": "module m. «endmodule|endview»." }],
    ["a module is named after its file", "module-name", { "m.ptl": "module «m|n». endmodule." }],
    ["clauses follow their declaration", "unknown-name", body("«rel p. p.|p. rel p.»")],
    ["an equation without a name follows a function", "misplaced-definition", body("«f : int --> int.|» N |> N.")],
    ["a declaration has clauses", "missing-definition", body("rel p. «p.|»")],
    ["a name has one arity", "duplicate-definition", body("rel p. p. rel «q : int. q|p : int. p»(1).")],
    [
      "constructors and functions share a name space",
      "duplicate-definition",
      body("t := { f }. «g : t --> t. g|f : t --> t. f»(X) = X."),
    ],
    ["a call has the declared arity", "arity", zoo("rel p. p <-- sings(owl«|, owl»).")],
    ["a head has the declared arity", "arity", body("rel p : int. p(1«|, 2»).")],
    ["an input of a head holds no expression", "not-a-pattern", body("rel p : int x «?|»int. p(N, N + 1).")],
    ["nor a function call", "not-a-pattern", body('rel p : nat. p(«1|string_length("a")»).')],
    ["nesting has a limit", "limit", body(`rel p : ?int. p(«1|${"(".repeat(300)}1${")".repeat(300)}»).`)],
  ],
  "type definitions": [
    ["subtypes form no cycle", "type-cycle", body("a := b ++ { x }. b := «c|a» ++ { y }. c := { z }.")],
    ["abbreviations form no cycle", "type-cycle", body("a := list(«int|a»).")],
    ["a constructor has one type", "duplicate-definition", body("a := { x }. b := { «y|x» }.")],
    [
      "common subtypes have a greatest one",
      "no-greatest-subtype",
      body("p := { x }. q := { y }. r := p ++ q. s := «r|p ++ q» ++ { z }."),
    ],
    ["a polymorphic type is no subtype", "invalid-subtype", body("a := «int|list(int)» ++ { x }.")],
    ["nor is an abbreviation of one", "invalid-subtype", body("b := «integer|list(int)». a := b ++ { x }.")],
    ["a polymorphic type has no subtypes", "invalid-subtype", body("a(T) := «|int ++» { x : T }.")],
    ["a polymorphic type is no nmtype", "invalid-subtype", body("«|nmtype» a(T) := { x : T }.")],
    [
      "another module's maximal type is no subtype",
      "invalid-subtype",
      client("imports lib. a := «open ++ inner|closed» ++ { x }."),
    ],
    ["a parameter occurs on the right", "type-variable", body("a(T) := { x : «T|int» }.")],
    ["a variable on the right is a parameter", "type-variable", body("a(T) := { x : T x «T|U» }.")],
    ["parameters are distinct", "type-variable", body("a(T, «U|T») := { x : T x «U|T» }.")],
    ["a type has the declared arity", "arity", body("a := { x : list«(int)|» }.")],
    ["a type must be defined", "unknown-name", body("a := { x : «a|b» }.")],
    ["only an interface has abstract types", "misplaced-definition", body("a := «int|abstract».")],
  ],
  types: [
    ["a head is of the declared type", "type-mismatch", zoo("rel p : bird. p(«grebe|eel»).")],
    ["so are the arguments of a constructor", "type-mismatch", zoo("t := { c : bird }. rel p : ?t. p(c(«owl|newt»)).")],
    ["a wider input must be tested", "type-mismatch", zoo("rel p : animal. p(A) <-- «A : bird &|» sings(A).")],
    ["an equation narrows", "type-mismatch", zoo("rel p : animal. p(A) <-- A = «owl|newt» & sings(A).")],
    ["an output narrows", "type-mismatch", zoo("rel p : animal. p(A) <-- first([«owl|newt»], A) & sings(A).")],
    [
      "a wider output is tested by the call",
      "type-mismatch",
      zoo("rel p : «animal|string». p(A) <-- first([owl], A)."),
    ],
    ["narrowing ends with naf", "type-mismatch", zoo("rel p : animal. p(A) <-- «|naf naf» A : bird & sings(A).")],
    [
      "after fi a type is the least common supertype",
      "type-mismatch",
      zoo("rel p : int. p(N) <-- if N > 0 then A = owl else A = «grebe|eel» fi & sings(A)."),
    ],
    [
      "branches agree on a variable that is used later",
      "type-mismatch",
      body('rel p : int. p(N) <-- if N > 0 then A = 1 else A = "a" fi «|& write(A)».'),
    ],
    ["an output must fit", "type-mismatch", zoo("rel p : ?«animal|bird». p(A) <-- any(A).")],
    ["a result must fit", "type-mismatch", body("f : int --> nat. f(N) = «N + 0|N».")],
    ["polymorphic types are monotonic", "type-mismatch", zoo("rel p : list(«diver|animal») x ?list(bird). p(L, L).")],
    ["unification needs a common supertype", "type-mismatch", zoo("rel p : animal. p(A) <-- A = «eel|1».")],
    ["so does its negation", "type-mismatch", zoo("rel p : bird. p(A) <-- A \\= «eel|1».")],
    ["so does a membership test", "type-mismatch", zoo("rel p : animal. p(A) <-- A : «fish|int».")],
    ["so do the elements of a list", "type-mismatch", zoo("rel p. p <-- write([owl, «eel|1»]).")],
    [
      "a membership test takes a ground type",
      "type-variable",
      body("rel p : list(«int|T»). p(L) <-- L : list(«nat|T»)."),
    ],
    ["a type variable is rigid", "type-mismatch", body("rel p : «int|T». p(X) <-- X > 0.")],
    ["two type variables differ", "type-mismatch", body("rel p : T x ?«T|U». p(X, X).")],
    ["a literal counts as nat", "type-mismatch", zoo("rel q : «nat|posint». q(_). rel p. p <-- first([1], N) & q(N).")],
    [
      "later uses settle a type variable once",
      "type-mismatch",
      zoo("rel p. p <-- first([], A) & sings(A) «|& A > 0»."),
    ],
    [
      "an open variable widens only if there is one way",
      "untyped-variable",
      zoo("pet := bird ++ { cat }. rel p. p <-- !L & «L : list(pet) &|» first([owl | L], _)."),
    ],
    [
      "an open variable typed in some branches needs a type",
      "untyped-variable",
      zoo("rel p : int. p(N) <-- !A & if N > 0 then A : bird fi & «A : bird &|» sings(A)."),
    ],
    [
      "an integer variable is no real",
      "type-mismatch",
      body("rel p : int x ?real. p(N, R) <-- R = «to_real(N) + 1|N»."),
    ],
    ["a quotient is a real", "type-mismatch", body("f : int --> int. f(N) = N «//|/» 2.")],
    ["arithmetic takes numbers", "type-mismatch", body("f : «real|string» --> real. f(X) = X * 2.")],
    ["the order of strings takes strings", "type-mismatch", body('rel p : «string|char». p(X) <-- X @< "a".')],
  ],
  modes: [
    ["an input is produced first", "not-produced", zoo("rel p. p <-- «!B &|» sings(B) & sings(B).")],
    ["the wildcard is a variable", "not-produced", zoo("rel p. p <-- «any|sings»(_).")],
    ["an output of the head is produced", "not-produced", body("rel p : ?int. p(_N) «<-- _N = 1|».")],
    ["an equation needs one produced side", "not-produced", body("rel p. p <-- _A = «1|_B».")],
    ["a comparison consumes", "not-produced", body("rel p : «|?»int. p(N) <-- N > 0.")],
    ["a function call consumes", "not-produced", body("rel p : «|?»string. p(S) <-- 1 = string_length(S).")],
    ["a membership test consumes", "not-produced", zoo("rel p : ?animal. p(A) <-- «!A &|» A : bird.")],
    [
      "naf comes after what produces its variables",
      "early-negation",
      zoo("rel p : ?animal. p(A) <-- «any(A) & naf first([owl], A)|naf first([owl], A) & any(A)»."),
    ],
    [
      "also if it stands in a branch",
      "early-negation",
      zoo("rel p. p <-- (naf (any(A) & A = eel) ; any(_)) & «naf|once» (any(A) & A = owl)."),
    ],
    [
      "or in an aggregate",
      "early-negation",
      zoo("rel p : ?nat. p(N) <-- N iscountof 1 where (naf (any(A) & A = eel) «;|&» any(A) & A = owl)."),
    ],
    ["naf produces nothing", "not-produced", zoo("rel p : ?animal. p(A) <-- «|naf» any(A).")],
    [
      "islistof produces only its list",
      "not-produced",
      zoo("rel p. p <-- _L islistof A where any(A) & write(«_L|A»)."),
    ],
    ["its template is produced by its goal", "not-produced", zoo("rel p. p <-- _L islistof «_A|_B» where any(_A).")],
    [
      "every branch that can succeed produces",
      "not-produced",
      body("rel p : int x ?int. p(N, M) <-- if N > 0 then M = N else «fail|succeed» fi."),
    ],
  ],
  classes: [
    ["only a proc calls a proc", "procedure-call", body("proc a. a. «tproc|tdrel» p. p <-- a.")],
    ["also under naf", "procedure-call", body("tproc a. a. «proc|rel» p. p <-- naf a.")],
    ["a function calls none", "procedure-call", body("«drel|proc» a. a. f : int --> int. f(N) = N <-- a.")],
    ["an urel is a table", "misplaced-definition", body("«rel|urel» p : ?int. p(1).")],
    ["only an urel is updated", "not-updatable", both("trans p.", "trans p. p <-- «|insert» q(1). rel q : int. q(_).")],
  ],
  modules: [
    ["an import must exist", "missing-module", client("imports «lib|nowhere». rel p. p <-- make(_).")],
    ["a name must be imported", "unknown-name", client("«imports lib.|» rel p. p <-- make(_).")],
    [
      "an ambiguous name must be qualified",
      "ambiguous-name",
      client("imports lib, other. rel p. p <-- «lib::|»shared."),
    ],
    [
      "an own definition hides imported ones",
      "ambiguous-name",
      client("imports lib, other. «rel shared. shared.|» rel p. p <-- shared."),
    ],
    [
      "a qualified name is in that module",
      "unknown-name",
      client("imports lib, other. rel p. p <-- «lib|other»::make(_)."),
    ],
    [
      "an abstract type hides its definition",
      "type-mismatch",
      {
        ...both("t := «list(int)|abstract».", "t := list(int)."),
        "n.ptl": "module n. imports m. rel p : ?t. p([]). endmodule.",
      },
    ],
    [
      "a private name is hidden",
      "unknown-name",
      {
        ...both("rel p. «rel q.|»", "rel p. p <-- q. rel q. q."),
        "n.ptl": "module n. imports m. rel r. r <-- q. endmodule.",
      },
    ],
    [
      "a body does not see its interface's imports",
      "unknown-name",
      both("imports lib. from lib : key«, make|». rel p : ?key.", "rel p : ?key. p(K) <-- make(K)."),
    ],
    ["a body defines each relation", "missing-definition", both("rel p.", "«rel p. p.|»")],
    ["a body defines each abstract type", "missing-definition", both("t := abstract.", "«t := int.|»")],
    ["a body agrees in class", "interface-mismatch", both("drel p.", "«drel|rel» p. p.")],
    ["a body agrees in modes", "interface-mismatch", both("rel p : ?int.", "rel p : «?|»int. p(1).")],
    ["a body agrees in types", "interface-mismatch", both("f : T --> list(T).", "f : U --> list(«U|int»). f(_) = [].")],
    ["a repeated type is unchanged", "interface-mismatch", both("t := { a, b }.", "t := { «a, b|b, a» }.")],
    ["an abstract nmtype is no abbreviation", "interface-mismatch", both("nmtype t := abstract.", "t := «{ a }|int».")],
    [
      "a body reuses no constructor of its interface",
      "duplicate-definition",
      both("t := { a }. u := abstract.", "u := { «b|a» }."),
    ],
    ["an interface holds no clauses", "misplaced-definition", declared("rel p. «|p.»")],
    [
      "an interface exports the types that it mentions",
      "missing-transfer",
      declared("imports lib. from lib : «key|open». rel p : key."),
    ],
    ["and those of what it transfers", "missing-transfer", declared("imports lib. from lib : closed«, inner|».")],
    [
      "but not the parts of a type that it passes on as abstract",
      "missing-transfer",
      declared("imports lib. from lib : closed «abstract|»."),
    ],
    ["a transfer names an imported module", "unknown-name", declared("«imports lib.|» from lib : key.")],
    ["a transfer names an export", "unknown-name", declared("imports lib. from lib : «key|lock».")],
    [
      "a type transferred as abstract hides its constructors",
      "unknown-name",
      {
        ...declared("imports lib. from lib : open «|abstract»."),
        "n.ptl": "module n. imports m. rel p : ?open. p(o). endmodule.",
      },
    ],
    [
      "a view only transfers",
      "misplaced-definition",
      { ...LIB, "m.pti": "view m. imports lib. from lib : key. «|rel p.» endview." },
    ],
    [
      "a view has no body",
      "misplaced-definition",
      { "m.pti": "«interface m. endinterface|view m. endview».", ...body("") },
    ],
    [
      "interfaces form no cycle",
      "import-cycle",
      {
        "a.pti": "interface a. imports b. from b : t. endinterface.",
        "b.pti": "interface b. «|imports a.» t := { x }. endinterface.",
        "b.ptl": "module b. endmodule.",
      },
    ],
  ],
  "database bodies": [
    ["a variable is bound by a positive goal", "unsafe-variable", database("rel p : ?int. p(X) <-- «|naf» e(X, _).")],
    [
      "so is one that a choice shares with the rest",
      "unsafe-variable",
      database("rel p : ?int. p(X) <-- (e(X, _) ; e(_, «X|1»))."),
    ],
    [
      "and the group of an aggregate",
      "unsafe-variable",
      database("rel p : «|?»int x ?int. p(X, N) <-- N iscountof Y where e(X, Y)."),
    ],
    [
      "negation is stratified",
      "unstratified",
      database("rel p : ?int. p(X) <-- e(X, Y) & «|naf» q(Y). rel q : ?int. q(X) <-- p(X)."),
    ],
    ["aggregates are stratified", "unstratified", database("rel p : ?int. p(N) <-- N ismaxof X where «e(X, _)|p(X)».")],
    ["a rule makes no list", "not-a-database-rule", database("rel p. p <-- _ «iscountof|islistof» X where e(X, _).")],
    [
      "an argument has a type that a column can hold",
      "not-a-database-rule",
      database("rel p : ?«string|list(int)». dbrel p is t(a)."),
    ],
    [
      "SQL names the arguments that there are",
      "embedded-sql",
      database("rel p : ?int. p(_X) <-- EXEC SQL SELECT a INTO :«1|2» FROM e END SQL."),
    ],
    ["a database body has no functions", "misplaced-definition", database("«|f : int --> int.»")],
  ],
  warnings: [
    ["a variable does not stand alone", "lone-variable", body("rel p : int. p(«_N|N»).")],
    ["an equation between disjoint types", "never-succeeds", zoo("rel p : «animal|bird». p(A) <-- A = eel.")],
    ["a test between disjoint types", "never-succeeds", zoo("rel p : bird. p(A) <-- A : «diver|fish».")],
    ["an output of a disjoint type", "never-succeeds", zoo("rel b : ?bird. b(owl). rel p. p <-- b(«grebe|eel»).")],
    ["a body uses its imports", "unused-import", both("rel p.", "imports lib. rel p. p «<-- make(_)|».")],
    ["an interface uses its imports", "unused-import", declared("imports lib. «from lib : key.|»")],
    [
      "a private relation is used, and not by itself",
      "unused-definition",
      both("rel p.", "rel p. p «<-- q|». rel q. q <-- q."),
    ],
    ["a private type is used", "unused-definition", both("rel p.", "t := { a }. rel p. p <-- write(«a|1»).")],
    [
      "a special case comes before the general one",
      "unreachable-equation",
      body("f : int --> int. «f(0) = 1. f(N) = N.|f(N) = N. f(0) = 1.»"),
    ],
    [
      "a condition leaves later equations reachable",
      "unreachable-equation",
      body("f : int --> int. f(N) = N «<-- N > 0|». f(_) = 0."),
    ],
    [
      "a repeated variable does too",
      "unreachable-equation",
      body("f : int x int --> int. f(«N, N|_, _») = 1. f(_, _) = 0."),
    ],
    [
      "all constructors together hide a catch-all",
      "unreachable-equation",
      zoo("f : bird --> int. f(owl) = 1. «|f(grebe) = 2.» f(_) = 0."),
    ],
    [
      "a function covers the constructors of subtypes",
      "missing-case",
      zoo("f : bird --> int. f(owl) = 1. «f(grebe) = 2.|»"),
    ],
    ["and nested ones", "missing-case", body("f : list(int) --> int. f([]) = 0. f([N]) = N. «f([_, _ ¦ _]) = 2.|»")],
    ["a total relation covers its inputs", "missing-case", zoo("«drel|tdrel» p : bird x ?fish. p(owl, eel).")],
  ],
};

/** Inside a choice, ¦ stands for the bar of a list. */
function choose(files: Files, side: number): Files {
  const pick = (text) => text.replace(/«(.*?)\|(.*?)»/gs, (...parts) => parts[side].replaceAll("¦", "|"));
  return Object.fromEntries(Object.entries(files).map(([file, text]) => [file, pick(text)]));
}

describe.each(Object.entries(RULES))("%s", (_, rules) => {
  test.each(rules)("%s", (_rule, code, files) => {
    expect(compileFiles(choose(files, 1)).diagnostics.map(({ message }) => message)).toEqual([]);
    expect(new Set(compileFiles(choose(files, 2)).diagnostics.map((found) => found.code))).toEqual(new Set([code]));
  });
});

test("every code has a rule here, or needs files of an earlier build", () => {
  const covered = Object.values(RULES).flatMap((rules) => rules.map(([, code]) => code));
  expect(Object.keys(CODES).filter((code) => !covered.includes(code))).toEqual(["stale-module", "breaking-change"]);
});
