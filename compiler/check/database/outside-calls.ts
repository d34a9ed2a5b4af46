/** What a database rule may call outside its own body: functions, `between`, the library, and other database bodies. */
import { argumentsOf } from "../../../vm/pam/declarations/declarations.ts";
import { BUILTIN_MODULE, builtin, localName, moduleOf } from "../../../vm/pam/names.ts";
import type { Bodies } from "../../modules/bodies.ts";
import { mapApplications } from "../../syntax/map-applications.ts";
import type * as syntax from "../../syntax/tree.ts";
import type { Call } from "../checked-tree.ts";
import type { ModuleContext } from "../clauses/clause-context.ts";
import { isComputed } from "../clauses/terms.ts";
import type { Environment } from "../types/environment.ts";
import type { Type } from "../types/types.ts";
import { contains, instantiate, showType } from "../types/types.ts";
import { storedTypeOf, VALUE_TYPES_HELP } from "./value-types.ts";

export interface DatabaseContext extends ModuleContext {
  readonly bodies: Bodies;
}

const ALLOWED_HELP =
  "a rule may call relations of database bodies, functions, `between`, and the library's relations that only compute";

/** The types of a call's arguments, and then of a function's result. */
export function typesOfCall({ callee, typeArguments }: Call): Type[] {
  const instance = new Map(callee.typeParameters.map((name, index) => [name, typeArguments[index]]));
  return [...callee.domain, ...(callee.result ? [callee.result] : [])].map((type) => instantiate(type, instance));
}

/** For a call that has passed the check: whether the machine runs it. If not, it is a relation of a database body. */
export function runsOnMachine({ callee: { signature } }: Call, environment: Environment): boolean {
  const owner = moduleOf(signature.name);
  return signature.kind === "function" || owner === BUILTIN_MODULE || environment.isLibrary(owner);
}

/** Reports a call that a rule of `module` cannot make, and tells whether it is fine. */
export function checkOutsideCall(call: Call, module: string, context: DatabaseContext): boolean {
  const { bodies, diagnostics, environment } = context;
  const { signature } = call.callee;
  const [name, owner] = [localName(signature.name), moduleOf(signature.name)];
  const refuse = (reason: string, help: string): false => {
    diagnostics.report("not-a-database-rule", call.span, `a database rule cannot call \`${name}\`, ${reason}`, help);
    return false;
  };
  const objection = objectionTo(call, context);
  if (objection) return refuse(objection, ALLOWED_HELP);

  for (const [index, type] of typesOfCall(call).entries()) {
    if (storedTypeOf(type, environment) || contains(type, (part) => part.kind === "invalid")) continue;
    const isResult = signature.kind === "function" && index === argumentsOf(signature).length - 1;
    return refuse(
      `whose ${isResult ? "result" : `argument ${index + 1}`} is of type ${showType(type)}`,
      VALUE_TYPES_HELP,
    );
  }
  if (runsOnMachine(call, environment) || !bodies.leadsTo(owner, module)) return true;
  const message = `\`${module}\` uses \`${name}\` of the database body \`${owner}\`, whose imports lead back to \`${module}\``;
  diagnostics.report("import-cycle", call.span, message, "move what both need to a third module");
  return false;
}

function objectionTo(call: Call, { bodies, environment }: DatabaseContext): string | undefined {
  const { signature } = call.callee;
  const owner = moduleOf(signature.name);
  if (signature.kind === "function" || signature.name === builtin("between")) return undefined;
  if (owner === BUILTIN_MODULE) return "which is a built-in relation";
  if (environment.isLibrary(owner)) return bodies.isPure(signature) ? undefined : "which does more than compute";
  const mayBeStored = bodies.kindOf(owner) !== "other" && (signature.class === "rel" || signature.class === "urel");
  return mayBeStored ? undefined : `since \`${owner}\` has no database body`;
}

/** For each argument of a relation of another module, whether it is an input. */
export function declaredInputsOf({ name }: syntax.Application, { scope, environment }: ModuleContext): boolean[] {
  const [entity] = scope.candidates("relation", name);
  const signature = entity && environment.signature({ kind: "relation", name: entity.name });
  return signature?.parameters.map(({ output }) => !output) ?? [];
}

/** Marks the calls of functions among the terms of the goals, so that ordering the goals needs no scope. */
export function markFunctionCalls(goals: readonly syntax.Goal[], { scope }: ModuleContext): readonly syntax.Goal[] {
  return mapApplications(goals, (term) => (isComputed(term, scope) ? { ...term, isComputed: true } : term));
}
