/** The declarations of all that is visible everywhere. `vm/builtins/` implements each under the same name. */
import type { ModuleInterface, Parameter, Signature, SortDeclaration, SortDefinition } from "./declarations.ts";
import { BUILTIN_MODULE, builtin, type QualifiedName } from "./names.ts";
import { parameterTerm, sortTerm, type TypeTerm } from "./type-terms.ts";

export const SORTS = {
  int: builtin("int"),
  nat: builtin("nat"),
  zero: builtin("zero"),
  posint: builtin("posint"),
  negint: builtin("negint"),
  real: builtin("real"),
  string: builtin("string"),
  char: builtin("char"),
  byte: builtin("byte"),
  error: builtin("error"),
  list: builtin("list"),
  option: builtin("option"),
  instream: builtin("instream"),
  outstream: builtin("outstream"),
  type: builtin("type"),
} as const;

export const NIL = builtin("nil");
export const CONS = builtin(".");
export const NONE = builtin("none");
export const SOME = builtin("some");

export function sortOfInteger(value: number | bigint): QualifiedName {
  if (value > 0) return SORTS.posint;
  return value < 0 ? SORTS.negint : SORTS.zero;
}

const T = parameterTerm("T");
const U = parameterTerm("U");
const int = sortTerm(SORTS.int);
const nat = sortTerm(SORTS.nat);
const real = sortTerm(SORTS.real);
const string = sortTerm(SORTS.string);
const char = sortTerm(SORTS.char);
const error = sortTerm(SORTS.error);
const list = (element: TypeTerm): TypeTerm => sortTerm(SORTS.list, element);
const type = (denoted: TypeTerm): TypeTerm => sortTerm(SORTS.type, denoted);
const instream = (element: TypeTerm): TypeTerm => sortTerm(SORTS.instream, element);
const outstream = (element: TypeTerm): TypeTerm => sortTerm(SORTS.outstream, element);

const ABSTRACT: SortDefinition = { kind: "abstract" };

function monomorphic(name: QualifiedName, ...subsorts: QualifiedName[]): SortDeclaration {
  const definition: SortDefinition = subsorts.length > 0 ? { kind: "union", subsorts, constructors: [] } : ABSTRACT;
  return { name, parameters: [], nonMaximal: true, definition };
}

function polymorphic(name: QualifiedName, domains?: Record<QualifiedName, TypeTerm[]>): SortDeclaration {
  const constructors = Object.entries(domains ?? {}).map(([name, domain]) => ({ name, domain }));
  const definition: SortDefinition = domains ? { kind: "union", subsorts: [], constructors } : ABSTRACT;
  return { name, parameters: ["T"], nonMaximal: false, definition };
}

const BUILTIN_SORTS: readonly SortDeclaration[] = [
  monomorphic(SORTS.int, SORTS.negint, SORTS.nat),
  monomorphic(SORTS.nat, SORTS.zero, SORTS.posint),
  ...[SORTS.zero, SORTS.posint, SORTS.negint].map((name) => monomorphic(name)),
  ...[SORTS.real, SORTS.string, SORTS.char, SORTS.byte].map((name) => monomorphic(name)),
  monomorphic(SORTS.error),
  { name: builtin("integer"), parameters: [], nonMaximal: true, definition: { kind: "abbreviation", type: int } },
  polymorphic(SORTS.list, { [NIL]: [], [CONS]: [T, list(T)] }),
  polymorphic(SORTS.option, { [NONE]: [], [SOME]: [T] }),
  polymorphic(SORTS.instream),
  polymorphic(SORTS.outstream),
  polymorphic(SORTS.type),
];

interface Declaration {
  readonly parameters: readonly Parameter[];
  readonly result?: TypeTerm;
  readonly summary: string;
}

const out = (type: TypeTerm): Parameter => ({ type, output: true });

function rel(domain: (TypeTerm | Parameter)[], summary: string): Declaration {
  return { parameters: domain.map((entry) => ("output" in entry ? entry : { type: entry, output: false })), summary };
}

function fun(domain: TypeTerm[], result: TypeTerm, summary: string): Declaration {
  return { ...rel(domain, summary), result };
}

/** The compiler turns these into control instructions. */
export const CONTROL = {
  succeed: rel([], "Succeeds."),
  fail: rel([], "Fails."),
  protos_cut: rel([], "Drops the choices made since the relation, conditional, `naf` or `islistof` was entered."),
} as const;

/** These run in the middle of a clause, by the `test` and `apply` instructions. They leave no choice and never wait. */
export const PRIMITIVES = {
  var: rel([T], "The argument is an unbound variable."),
  nonvar: rel([T], "The argument is not an unbound variable."),
  ground: rel([T], "The argument contains no unbound variable."),
  nonground: rel([T], "The argument contains an unbound variable."),
  sort_eq: rel([T, type(U)], "The least type of the term, or the restriction of the variable, is the given type."),
  sort_le: rel([T, type(U)], "That type is the given type or a subtype of it."),
  sort_glb: rel([T, type(U)], "That type and the given type have a common subtype."),
  instantiate: rel([T, out(list(T))], "One term for each constructor that the variable may take."),
  instantiate1: rel([T, out(list(T))], "The constructors of the restriction itself, then a variable for each subtype."),
  new_var: fun([T], T, "A new variable with the restriction of the given one."),
  nat_to_char: fun([nat], char, "The character with this code point."),
  char_to_nat: fun([char], nat, "The code point of the character."),
  string_length: fun([string], nat, "The number of code points."),
  list_to_string: fun([list(char)], string, "The string of these characters."),
  string_to_list: fun([string], list(char), "The characters of the string."),
  sqrt: fun([real], real, "The square root."),
  to_real: fun([int], real, "The nearest real."),
  round: fun([real], int, "The nearest integer; a half goes away from zero."),
  floor: fun([real], int, "The greatest integer that is not above the argument."),
  error_kind: fun([error], string, "The kind of a run-time error."),
  error_message: fun([error], string, "The message of a run-time error."),
  user_input: fun([], instream(char), "Standard input."),
  user_output: fun([], outstream(char), "Standard output."),
  user_error: fun([], outstream(char), "Standard error."),
} as const;

/** These are called like any relation, so they may leave choices or make the machine wait. */
export const PROCEDURES = {
  between: rel([int, int, out(int)], "Each integer from the first to the second, upward."),
  error: rel([string], "Raises a run-time error of kind `user` with this message."),
  nl: rel([], "Writes a line break."),
  write: rel([T], "Writes the term as an answer shows it."),
  write_string: rel([string], "Writes the string without quotes."),
  put: rel([outstream(char), char], "Writes the character to the stream."),
  put_string: rel([outstream(char), string], "Writes the string to the stream."),
  put_term: rel([outstream(T), T], "Writes the term, a dot and a line break to the stream."),
} as const;

/** Primitives that have no name in the language: the compiler calls them for its operators and for `islistof`. */
export const INTERNAL_PRIMITIVES = {
  like: rel([string, string], "`like`"),
  string_less: rel([string, string], "`@<` and `@>`"),
  string_less_equal: rel([string, string], "`@=<` and `@>=`"),
  open_bag: fun([], nat, "Starts a collection that backtracking leaves alone."),
  add_to_bag: rel([nat, T], "Adds a copy of the term."),
  close_bag: fun([nat], list(T), "Ends the collection and gives its terms."),
  sort_set: fun([list(T)], list(T), "The terms in order, each once."),
  open_total: fun([nat, nat], nat, "Starts the aggregate of this number. The second argument is 1 for one of reals."),
  add_to_total: rel([nat, T], "Takes a value into account."),
  close_total: fun([nat], list(T), "Ends the aggregate, and gives a list of its value if it has one."),
  candidate_rows: fun([list(T), T], list(T), "The rows of a constant table that an index leaves for the wanted one."),
  identical: rel([T, T], "`==`"),
} as const;

/** Likewise without a name in the language. */
export const INTERNAL_PROCEDURES = {
  search_facts: rel([list(T), out(T)], "Each row of a constant table, found by an index."),
  begin_transaction: rel([], "Starts a `trans`."),
  commit_transaction: rel([], "Makes its updates permanent."),
  abort_transaction: rel([], "Takes all its updates back."),
} as const;

export type PrimitiveName = keyof typeof PRIMITIVES | keyof typeof INTERNAL_PRIMITIVES;
export type ProcedureName = keyof typeof PROCEDURES | keyof typeof INTERNAL_PROCEDURES;

export const ALL_PRIMITIVES: Readonly<Record<PrimitiveName, Declaration>> = { ...PRIMITIVES, ...INTERNAL_PRIMITIVES };

export const ALL_PROCEDURES: Readonly<Record<ProcedureName, Declaration>> = { ...PROCEDURES, ...INTERNAL_PROCEDURES };

export function isPrimitive(name: string): name is PrimitiveName {
  return Object.hasOwn(ALL_PRIMITIVES, name);
}

export function builtinSignature(name: string, { parameters, result }: Declaration): Signature {
  if (result) return { kind: "function", name: builtin(name), parameters, result };
  return { kind: "relation", name: builtin(name), class: "rel", parameters };
}

export const BUILTIN_INTERFACE: ModuleInterface = {
  name: BUILTIN_MODULE,
  imports: [],
  exportsImports: false,
  transfers: [],
  sorts: BUILTIN_SORTS,
  signatures: Object.entries({ ...CONTROL, ...PRIMITIVES, ...PROCEDURES }).map(([name, declaration]) =>
    builtinSignature(name, declaration),
  ),
};
