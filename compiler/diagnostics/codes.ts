/** Every diagnostic that the compiler gives. Scripts match on these codes. */
const error = (summary: string) => ({ severity: "error", summary }) as const;
const warning = (summary: string) => ({ severity: "warning", summary }) as const;

export const CODES = {
  syntax: error("The text does not follow the grammar."),
  limit: error("The text is past a stated limit of size or nesting."),

  "missing-module": error("An imported module is in none of the folders that are searched."),
  "module-name": error("A module is not named after its file."),
  "import-cycle": error("Interfaces import each other in a cycle."),
  "stale-module": error("An imported `.pam` file was compiled against an interface that has changed since."),
  "breaking-change": error("With `--against`: a change to an interface can break a client."),

  "unknown-name": error("A name is not defined, or not visible here."),
  "ambiguous-name": error("Two imports give a name different meanings."),
  "duplicate-definition": error("A name is defined twice in one name space."),
  "missing-definition": error("Something is declared but never defined."),
  "misplaced-definition": error("A definition stands in a kind of module that cannot hold it."),
  "interface-mismatch": error("A body disagrees with its interface."),
  "missing-transfer": error("An interface uses a type of another module, and does not pass it on."),
  arity: error("A name has the wrong number of arguments."),

  "type-cycle": error("Subtypes, abbreviations or conversions form a cycle."),
  "type-variable": error("A type variable stands where it cannot, or on one side of a definition only."),
  "invalid-subtype": error("A polymorphic type, or another module's maximal type, takes part in a union."),
  "no-greatest-subtype": error("Two types have common subtypes but no greatest one."),

  "type-mismatch": error("A term is not of the type that its place asks for."),
  "invalid-time": error("A string that stands for a date or a timestamp spells none."),
  "ambiguous-conversion": error("Two routes of conversions lead from one type to another."),
  "untyped-variable": error("An open variable needs a type before this use."),
  "not-a-pattern": error("An input of a head holds an expression or a function call."),
  "not-produced": error("A variable is consumed before anything produces it."),
  "procedure-call": error("Something other than a `proc` or a `tproc` calls one."),

  "not-updatable": error("An update names a relation that is no `urel`."),

  unstratified: error("A database relation depends on itself through `naf`, `ordered` or an aggregate."),
  "unsafe-variable": error("Nothing binds a variable of a database rule."),
  "not-a-database-rule": error("A database body holds a goal, a term or a type that only a program can."),
  "embedded-sql": error("`EXEC SQL` holds no single query, or names an argument that does not exist."),

  "never-succeeds": warning("A goal needs a value of two types that have none in common."),
  "early-negation": warning("A `naf` uses a variable that only a later goal produces."),
  "lone-variable": warning("A variable stands only once in its clause."),
  "unused-import": warning("Nothing of an imported module is used."),
  "unused-definition": warning("Nothing that the module exports needs a private definition."),
  "unreachable-equation": warning("Earlier equations of a function match all that this one does."),
  "missing-case": warning("A function or a total relation has no clause for a constructor."),
} as const;

export type Code = keyof typeof CODES;
