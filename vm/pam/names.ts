/** Every sort, constructor, relation and function is known by `module::name`, in the compiler and the machine alike. */
export type QualifiedName = string;

export const BUILTIN_MODULE = "builtin";

export function qualify(module: string, name: string): QualifiedName {
  return `${module}::${name}`;
}

export function moduleOf(name: QualifiedName): string {
  return name.slice(0, name.indexOf("::"));
}

export function localName(name: QualifiedName): string {
  return name.slice(name.indexOf("::") + 2);
}

export function builtin(name: string): QualifiedName {
  return qualify(BUILTIN_MODULE, name);
}

/** The name of a procedure that the compiler or the machine derives from a declared one. No program can spell it. */
export function derivedName(name: QualifiedName, role: string): QualifiedName {
  return `${name}'${role}`;
}

/** The name by which the user knows a procedure. */
export function declaredName(name: QualifiedName): string {
  return localName(name).split("'")[0];
}

/** The role of a procedure's backtracking variant, which its deterministic variant calls when a mode check fails. */
export const BACKTRACKING_ROLE = "general";

/** The role of the procedure that runs the clauses of a tabled call. A suspended call's continuation ends there. */
export const FILLING_ROLE = "fill";

/** The role of the host's relation behind a foreign relation or function. The two kinds may share a name. */
export const foreignRole = (kind: "relation" | "function"): string => `foreign_${kind}`;

/** The role of the procedure through which the host calls a relation or a function. */
export const ENTRY_ROLE = "entry";
/** The host procedure behind a built-in that reads or writes, for what the buffer of the stream cannot do. */
export const UNBUFFERED_ROLE = "unbuffered";

/** The role of the relation that calls a constructor's guard, if that is polymorphic or in another module. */
export const GUARD_ROLE = "guard";

/** The role of the database relation that holds the violations of an integrity constraint. */
export const CONSTRAINT_ROLE = "constraint";

/** The role of the relation through which database rules call a function or a library relation, by its number. */
export const wrapperRole = (number: number): string => `wrapper${number}`;

export const isWrapperName = (name: QualifiedName): boolean => /'wrapper\d+/.test(name);

/** The function by which the code of a module gets the parameter at this position. The linker supplies it. */
export const parameterName = (module: string, index: number): QualifiedName => qualify(module, `parameter'${index}`);

export const isParameterName = (name: QualifiedName): boolean => /::parameter'\d+$/.test(name);

/** A string with this role names a relation for a later call. The linker points it at the right instance. */
export const REFERENCE_ROLE = "reference";

export function referredBy(text: string): QualifiedName | undefined {
  const suffix = derivedName("", REFERENCE_ROLE);
  return text.endsWith(suffix) ? text.slice(0, -suffix.length) : undefined;
}

/** The procedures of the instances of `board` are `board#1::place`, `board#2::place` and so on. */
export const withoutInstance = (name: QualifiedName): QualifiedName => name.replace(/#\d+::/, "::");
