/** Checks `insert`, `delete`, `update` and their kin. Each becomes a call, as `vm/pam/update-goals.ts` describes. */
import type { Signature } from "../../../vm/pam/declarations/declarations.ts";
import type { UpdateGoal } from "../../../vm/pam/update-goals.ts";
import { isInsertion, procedureNameOf } from "../../../vm/pam/update-goals.ts";
import { labelAt } from "../../diagnostics/diagnostic.ts";
import { textOf } from "../../diagnostics/source.ts";
import { MAX_ARITY } from "../../syntax/limits.ts";
import type * as syntax from "../../syntax/tree.ts";
import type { Goal } from "../checked-tree.ts";
import type { Callable } from "../types/environment.ts";
import { checkCall } from "./calls.ts";
import type { ClauseContext } from "./clause-context.ts";
import { byPosition } from "./named-arguments.ts";
import { abandon, resolveArguments } from "./terms.ts";

type Update = Extract<syntax.Goal, { kind: "update" }>;
/** For each argument of the relation, its term, unless it is left out. */
type Arguments = readonly (syntax.Term | undefined)[];

export function checkUpdate(update: Update, context: ClauseContext): Goal[] {
  const { verb, call, assignments, span } = update;
  const written = call.labels ? byPosition(call, true, context)?.given : call.args;
  const relation = resolveRelation(update, written, context);
  const assigned = relation && assignments ? byPosition(assignments, true, context)?.given : [];
  if (!relation || !written || !assigned || !isWithinArity(update, context)) {
    abandon([...call.args, ...(assignments?.args ?? [])], span, context);
    return [];
  }

  const isOpenEnded = (term: syntax.Term): boolean =>
    isInsertion(verb) ? call.labels !== undefined && isUnproduced(term, context) : isAnonymous(term);
  const given = positionsIn(written, (term) => !isOpenEnded(term));
  const targets = isInsertion(verb)
    ? positionsIn(written, (term) => isOpenEnded(term) && !isAnonymous(term))
    : positionsIn(assigned, () => true);
  const { name, parameters } = relation.signature;
  const names = parameters.map((parameter) => parameter.name ?? "");
  const callee = procedureFor({ relation: name, verb, names, given, targets }, relation);
  const args = [
    ...given.map((at) => written[at]),
    ...targets.map((at) => (assignments ? assigned : written)[at]),
  ] as syntax.Term[];
  const unproduced = args.find((term, at) => !callee.signature.parameters[at].output && isUnproduced(term, context));
  if (unproduced && context.flow.reachable) {
    const message = `\`${textOf(unproduced.span)}\` must have a value here, but no goal produces one in time`;
    context.diagnostics.report("not-produced", unproduced.span, message, helpFor(update, unproduced));
    abandon(args, span, context);
    return [];
  }
  const terms = resolveArguments(callee, args, context);
  return [{ kind: "call", call: checkCall(callee, terms, span, context).call, span }];
}

/** `written` is missing if the names of the arguments are wrong. */
function resolveRelation(
  { verb, call }: Update,
  written: Arguments | undefined,
  { scope, environment, diagnostics }: ClauseContext,
): Callable | undefined {
  const positional = written && { ...call, labels: undefined, args: written.map((term) => term ?? call) };
  const entity = scope.resolve("relation", positional ?? call);
  if (!entity) return undefined;
  const signature = environment.signature({ kind: "relation", name: entity.name });
  if (signature.kind !== "relation" || signature.class !== "urel") {
    const message = `\`${verb}\` needs an updatable relation, and \`${call.name.text}\` is none`;
    const help = "declare a table of a database body as `urel`";
    diagnostics.report("not-updatable", call.name.span, message, help, labelAt(entity.place));
  }
  return environment.callable(signature);
}

function isWithinArity({ call, assignments, span }: Update, { diagnostics }: ClauseContext): boolean {
  const count = call.args.filter((term) => !isAnonymous(term)).length + (assignments?.args.length ?? 0);
  if (count > MAX_ARITY) diagnostics.report("limit", span, `this matches and sets more than ${MAX_ARITY} arguments`);
  return count <= MAX_ARITY;
}

/** The usual help, to open the variable, would only put the error off until the goal runs. */
function helpFor({ verb, assignments }: Update, variable: syntax.Term): string {
  if (isInsertion(verb))
    return `the database fills in only what the named form leaves open: \`${verb} p{name = N, id = Id}\``;
  if (assignments?.args.includes(variable)) return "produce it first";
  return `\`${verb}\` produces nothing: call the relation first to read a value, or write \`_\` to match any`;
}

function procedureFor(goal: UpdateGoal, relation: Callable): Callable {
  const { verb, given, targets } = goal;
  const positions = [...given, ...targets];
  const parameters = positions.map((position, at) => ({
    type: relation.signature.parameters[position].type,
    output: isInsertion(verb) && at >= given.length,
  }));
  const signature: Signature = { kind: "relation", class: "drel", name: procedureNameOf(goal), parameters };
  return { ...relation, signature, domain: positions.map((position) => relation.domain[position]) };
}

function positionsIn(args: Arguments, test: (term: syntax.Term) => boolean): number[] {
  return args.flatMap((term, position) => (term && test(term) ? position : []));
}

const isAnonymous = (term: syntax.Term): boolean => term.kind === "variable" && term.name === "_";

/** A variable that only some branches have produced does not count: its value would be ignored, so it is a mode error. */
function isUnproduced(term: syntax.Term, { variables, flow }: ClauseContext): boolean {
  if (term.kind !== "variable") return false;
  const variable = variables.get(term.name);
  const state = variable && flow.stateOf(variable);
  return !state || (state.kind === "free" && !state.earlier);
}
