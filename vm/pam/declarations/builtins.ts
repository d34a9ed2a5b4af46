/** The declarations of all that is visible everywhere. `vm/library/` implements each under the same name. */

import { BUILTIN_MODULE, builtin, localName, moduleOf, type QualifiedName } from "../names.ts";
import { isUpdateProcedure } from "../update-goals.ts";
import type { Declaration } from "./builtin-signatures.ts";
import { builtinSignature, constraint, fun, impure, out, rel } from "./builtin-signatures.ts";
import type { ModuleInterface, SortDeclaration, SortDefinition } from "./declarations.ts";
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
  handle: builtin("handle"),
  goal: builtin("goal"),
  bool: builtin("bool"),
  date: builtin("date"),
  timestamp: builtin("timestamp"),
} as const;

export const NIL = builtin("nil");
export const CONS = builtin(".");
export const NONE = builtin("none");
export const SOME = builtin("some");
export const FALSE = builtin("false");
export const TRUE = builtin("true");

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
const byte = sortTerm(SORTS.byte);
const handle = sortTerm(SORTS.handle);
const goal = sortTerm(SORTS.goal);
const date = sortTerm(SORTS.date);
const timestamp = sortTerm(SORTS.timestamp);
const list = (element: TypeTerm): TypeTerm => sortTerm(SORTS.list, element);
const type = (denoted: TypeTerm): TypeTerm => sortTerm(SORTS.type, denoted);
const option = (element: TypeTerm): TypeTerm => sortTerm(SORTS.option, element);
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
  monomorphic(SORTS.handle),
  monomorphic(SORTS.goal),
  { name: builtin("integer"), parameters: [], nonMaximal: true, definition: { kind: "abbreviation", type: int } },
  polymorphic(SORTS.list, { [NIL]: [], [CONS]: [T, list(T)] }),
  polymorphic(SORTS.option, { [NONE]: [], [SOME]: [T] }),
  polymorphic(SORTS.instream),
  polymorphic(SORTS.outstream),
  polymorphic(SORTS.type),
  {
    ...monomorphic(SORTS.bool),
    definition: { kind: "union", subsorts: [], constructors: [FALSE, TRUE].map((name) => ({ name, domain: [] })) },
  },
  monomorphic(SORTS.date),
  monomorphic(SORTS.timestamp),
];

/** The compiler turns these into control instructions. */
export const CONTROL = {
  succeed: rel([], "Succeeds."),
  fail: rel([], "Fails."),
  protos_cut: rel(
    [],
    "Drops the choices made since the relation, conditional, `naf`, `once`, `try` or aggregate was entered.",
  ),
} as const;

/** These run in the middle of a clause, by the `test` and `apply` instructions. They leave no choice and never wait. */
export const PRIMITIVES = {
  var: rel([T], "The argument is an unbound variable."),
  nonvar: rel([T], "The argument is not an unbound variable."),
  dif: constraint([T, T], "The terms are different. That is decided as soon as it can be."),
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
  buffered_nl: impure(rel([], "`nl`, if the buffer of the stream can take it. Fails otherwise.")),
  buffered_write: impure(rel([T], "Likewise `write`.")),
  buffered_write_string: impure(rel([string], "Likewise `write_string`.")),
  buffered_put: impure(rel([outstream(char), char], "Likewise `put`.")),
  buffered_put_string: impure(rel([outstream(char), string], "Likewise `put_string`.")),
  buffered_put_byte: impure(rel([outstream(byte), byte], "Likewise `put_byte`.")),
  buffered_put_term: impure(rel([outstream(T), T], "Likewise `put_term`.")),
  buffered_get_char: impure(fun([instream(char)], T, "The next character if the buffer holds it, and otherwise 0.")),
  buffered_get_line: impure(fun([instream(char)], T, "Likewise the next line.")),
  buffered_get_byte: impure(fun([instream(byte)], T, "Likewise the next byte.")),
  open_bag: fun([], nat, "Starts a collection that backtracking leaves alone."),
  add_to_bag: rel([nat, T], "Adds a copy of the term."),
  close_bag: fun([nat], list(T), "Ends the collection and gives its terms."),
  sort_set: fun([list(T)], list(T), "The terms in order, each once."),
  open_total: fun([nat, nat], nat, "Starts the aggregate of this number. The second argument is 1 for one of reals."),
  add_to_total: rel([nat, T], "Takes a value into account."),
  close_total: fun([nat], list(T), "Ends the aggregate, and gives a list of its value if it has one."),
  open_list_groups: fun([], nat, "Starts an aggregate that collects a list for each group."),
  open_total_groups: fun([nat, nat], nat, "Starts one that has a total for each group, as `open_total` does."),
  add_to_group: rel([nat, list(T), U], "Takes a value into account, in the group with this key."),
  close_groups: fun([nat], list(T), "Ends the aggregate, and gives the key and the value of each group, in order."),
  unbound_in: fun([T], list(U), "The unbound variables of the term, and of the arrays that it reaches."),
  open_ordering: fun(
    [list(int), list(int), list(int)],
    nat,
    "Starts `ordered`, with its directions, limit and offset.",
  ),
  add_to_ordering: rel([nat, list(T)], "Adds a copy of a solution, which starts with its keys."),
  close_ordering: fun([nat], list(T), "Ends `ordered`, and gives the solutions that are wanted."),
  candidate_rows: fun([list(T), T], list(T), "The rows of a constant table that an index leaves for the wanted one."),
  identical: rel([T, T], "`==`"),
  try_depth: fun([], nat, "How many aggregates and tables are being filled, as one number."),
  enter_try: fun([], nat, "Makes the newest choice point catch errors, and gives the one that did before."),
  leave_try: rel([nat], "Lets the earlier one catch them again."),
  caught: rel([nat, out(error)], "Holds if an error, and no failure, has led here. Drops what was being filled."),
  post_constraint: constraint([T], "Posts a formula of finite-domain arithmetic."),
  add_answer: rel([nat, T], "Adds an answer to a table."),
  add_best_answer: rel([nat, T, nat], "Adds it if its first value is the least so far, or with 1 the greatest."),
  is_outdated: rel([nat], "The table may have answers that come from a value which has been improved since."),
  enter_call: rel([T, out(nat)], "Fails if the call is a variant of one that is running."),
  leave_call: constraint([nat], "The call has succeeded."),
  note_variables: constraint([T], "Tells the debugger the names and the values of a clause's variables."),
  check_guard: constraint(
    [T, string],
    "Holds unless the term is ground and breaks the guard. If it is not ground, the guard waits.",
  ),
  require_guard: constraint([T, string], "Like `check_guard`, but raises an error instead of failing."),
  open_guarded: constraint(
    [out(T), string, string],
    "Binds the variable to the constructor of this name, with new variables on which the guard waits.",
  ),
  solve_equations: constraint([out(T)], "Gives the unknowns the values that make each formula of the list zero."),
  make_goal: fun([string, T], goal, "The call of the relation of this name with this list of arguments, for later."),
  guards_due: rel([], "Holds if a binding has made the term of a waiting guard ground."),
  guards_woke: rel([], "Holds if that has happened since the last such test, even if it was undone."),
  take_due_guards: fun([], list(T), "The guards that are due, which the caller must call."),
  note_held: rel([], "A goal that was called aside has succeeded."),
  has_held: rel([], "Holds if that was noted, and forgets it."),
  resume_mark: fun([], nat, "Turns the newest choice point back into the `mark` that it was made of."),
  guard_failed: rel([T], "Fails, or for a value from outside raises an error."),
  refuse_result: rel([T, string], "Raises the error of a function's result that breaks its guard."),
} as const;

/** Procedures that have no name in the language. */
export const INTERNAL_PROCEDURES = {
  search_facts: rel([list(T), out(T)], "Each row of a constant table, found by an index."),
  each_row: rel([list(T), out(T)], "Each item of the list."),
  find_table: rel(
    [T, out(nat), out(T), out(list(T))],
    "The table of a call, its variables, and a copy of both if the table is new.",
  ),
  complete_table: rel([nat], "Resumes the calls that wait for answers, each until it fails, and then fails."),
  table_answers: rel([nat, out(T)], "Each answer of the table. If that is not complete, the caller waits and fails."),
  call_guard: rel([T], "Calls a guard that is due."),
  begin_transaction: rel([], "Starts a `trans`."),
  commit_transaction: rel([], "Makes its updates permanent."),
  abort_transaction: rel([], "Takes all its updates back."),
} as const;

/** The parts of the standard library that the host supplies. The modules in `stdlib/` say what each does. */
export const LIBRARY_PRIMITIVES = {
  compare: fun([T, T], int),
  sort_by: fun([list(U), list(T)], list(T)),

  substring: fun([string, nat, nat], string),
  split: fun([string, string], list(string)),
  join: fun([list(string), string], string),
  find_text: fun([string, string], int),
  trim: fun([string], string),
  upper_case: fun([string], string),
  lower_case: fun([string], string),
  to_string: fun([T], string),
  parse_int: fun([string], option(int)),
  parse_real: fun([string], option(real)),
  fixed: fun([real, nat], string),
  starts_with: rel([string, string]),
  ends_with: rel([string, string]),
  is_letter: rel([char]),
  is_space: rel([char]),
  is_digit: rel([char]),
  nat_to_byte: fun([nat], byte),
  byte_to_nat: fun([byte], nat),
  string_to_bytes: fun([string], list(byte)),
  bytes_to_string: fun([list(byte)], option(string)),
  format: fun([string, list(string)], string),

  regex_test: rel([string, string]),
  regex_first: rel([string, string, out(list(nat)), out(list(list(string)))]),
  regex_each: rel([string, string, out(list(nat)), out(list(list(string)))]),
  regex_group: fun([string, string, string], option(string)),
  regex_all: fun([string, string], list(string)),
  regex_replace: fun([string, string, string], string),
  regex_split: fun([string, string], list(string)),
  regex_quote: fun([string], string),

  parse_json: fun([string, type(T)], T),
  is_json: rel([string]),
  write_json: fun([T, nat], string),
  json_get: fun([T, string], option(T)),
  pick_json: fun([string, string], option(string)),
  pick_kind: fun([string, string], option(string)),
  pick_string: fun([string, string], option(string)),
  pick_int: fun([string, string], option(int)),
  pick_real: fun([string, string], option(real)),
  pick_bool: fun([string, string], option(sortTerm(SORTS.bool))),
  pick_length: fun([string, string], option(nat)),
  pick_items: fun([string, string], option(list(string))),
  pick_fields: fun([string, string], option(list(string))),

  current_time: impure(fun([], timestamp)),
  time_count: fun([T], int),
  time_text: fun([T], string),
  format_time: fun([T, string], string),
  date_of_count: fun([int], date),
  timestamp_of_count: fun([int], timestamp),
  parse_date: fun([string], option(date)),
  parse_timestamp: fun([string], option(timestamp)),
  read_date: fun([string], date),
  read_timestamp: fun([string], timestamp),
  date_year: fun([date], nat),
  date_month: fun([date], nat),
  date_day: fun([date], nat),
  date_weekday: fun([date], nat),
  make_date: fun([int, int, int], date),
  seconds_of_clock: fun([int, int, int], nat),
  zone_offset: fun([int, string], int),
  zone_offset_of_clock: fun([int, string], int),

  new_array: fun([type(T), nat, list(T)], handle),
  array_size: fun([handle], nat),
  array_get: fun([handle, int, type(T)], T),
  array_set: constraint([handle, int, T]),
  new_term_database: fun([type(T)], handle),
  add_term: rel([handle, T]),
  remove_terms: rel([handle, T]),
  remove_numbered_term: rel([handle, nat]),
  term_count: fun([handle], nat),

  fd_within: constraint([out(list(int)), int, int]),
  fd_among: constraint([out(int), list(int)]),
  fd_all_different: constraint([list(int)]),
  fd_sum: constraint([list(int), list(int), out(int)]),
  fd_element: constraint([out(int), list(int), out(int)]),
  fd_cumulative: constraint([list(int), list(nat), list(nat), nat]),
  fd_bound: fun([int, int], option(int)),
  fd_lowest: fun([int], int),
  fd_exclude: constraint([int, int]),
  fd_choose: fun([list(int), nat], list(int)),
  fd_choose_next: fun([list(int), nat], list(int)),
} as const;

export const LIBRARY_PROCEDURES = {
  stored_term: rel([handle, type(T), out(T)]),
  numbered_term: rel([handle, type(T), out(T), out(nat)]),
  open_input: rel([option(string), type(T), out(instream(T))]),
  open_output: rel([option(string), string, type(T), out(outstream(T))]),
  close_stream: rel([T]),
  flush: rel([outstream(T)]),
  get_char: rel([instream(char), out(char)]),
  get_line: rel([instream(char), out(string)]),
  get_byte: rel([instream(byte), out(byte)]),
  get_term: rel([instream(T), out(T)]),
  put_byte: rel([outstream(byte), byte]),
  file_exists: rel([string]),

  call_goal: rel([goal]),
  pwm_create: rel([option(nat), string, out(nat)]),
  pwm_store: rel([nat, type(T), T]),
  pwm_stored: rel([nat, out(T)]),
  pwm_remove: rel([nat]),
  pwm_tell: rel([string]),
  pwm_next: rel([type(T), out(nat), out(option(nat))]),
} as const;

export type PrimitiveName =
  keyof typeof PRIMITIVES | keyof typeof INTERNAL_PRIMITIVES | keyof typeof LIBRARY_PRIMITIVES;
export type ProcedureName =
  keyof typeof PROCEDURES | keyof typeof INTERNAL_PROCEDURES | keyof typeof LIBRARY_PROCEDURES;

export const ALL_PRIMITIVES: Readonly<Record<PrimitiveName, Declaration>> = {
  ...PRIMITIVES,
  ...INTERNAL_PRIMITIVES,
  ...LIBRARY_PRIMITIVES,
};
export const ALL_PROCEDURES: Readonly<Record<ProcedureName, Declaration>> = {
  ...PROCEDURES,
  ...INTERNAL_PROCEDURES,
  ...LIBRARY_PROCEDURES,
};

export function isPrimitive(name: string): name is PrimitiveName {
  return Object.hasOwn(ALL_PRIMITIVES, name);
}

/** Whether a program can have written a call of this procedure, so that the debugger shows it. */
export function isTraced(name: QualifiedName): boolean {
  const [declared, role] = localName(name).split("'");
  if (moduleOf(name) === BUILTIN_MODULE) return Object.hasOwn(PROCEDURES, declared);
  return role === undefined || isUpdateProcedure(name);
}

/** What only the standard library may name, as `builtin::name`. */
export const LIBRARY_NAMES: ReadonlySet<QualifiedName> = new Set([
  SORTS.handle,
  SORTS.goal,
  ...Object.keys({ ...LIBRARY_PRIMITIVES, ...LIBRARY_PROCEDURES }).map(builtin),
]);

export const BUILTIN_INTERFACE: ModuleInterface = {
  name: BUILTIN_MODULE,
  imports: [],
  exportsImports: false,
  transfers: [],
  sorts: BUILTIN_SORTS,
  signatures: Object.entries({
    ...CONTROL,
    ...PRIMITIVES,
    ...PROCEDURES,
    ...LIBRARY_PRIMITIVES,
    ...LIBRARY_PROCEDURES,
  }).map(([name, declaration]) => builtinSignature(name, declaration)),
};
