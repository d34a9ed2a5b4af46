/**
 * The relations that the rules of one body call, by number. The body's own come first. A relation of another body is
 * only named, for the linker to find. What the machine has to run gets a wrapper for each instance of its types, which is
 * both a relation of the rule program and a procedure of the body's code:
 *
 *     label(N, to_string(N)) <-- item(N).        label(N, S) <-- item(N) & to_string'wrapper1(N, S).
 *                                                to_string'wrapper1(N, S) <-- S = to_string(N).
 */
import type { Signature } from "../../vm/pam/declarations/declarations.ts";
import { argumentsOf } from "../../vm/pam/declarations/declarations.ts";
import { derivedName, localName, moduleOf, type QualifiedName, qualify, wrapperRole } from "../../vm/pam/names.ts";
import type { DatabaseRelation, ValueType } from "../../vm/pam/rules/rules.ts";
import type { Call, Definition, Goal, Occurrence } from "../check/checked-tree.ts";
import { runsOnMachine, typesOfCall } from "../check/database/outside-calls.ts";
import { storedTypeOf } from "../check/database/value-types.ts";
import type { Environment } from "../check/types/environment.ts";
import { settle } from "../check/types/types.ts";
import { lineOf } from "../diagnostics/source.ts";

export class RuleCallees {
  /** The relations that follow the body's own. */
  readonly added: DatabaseRelation[] = [];
  readonly wrappers: Definition[] = [];
  private readonly numbers: Map<string, number>;

  constructor(
    private readonly module: string,
    own: readonly QualifiedName[],
    private readonly environment: Environment,
  ) {
    this.numbers = new Map(own.map((name, index) => [name, index]));
  }

  /** A function's relation has the result as its last argument. */
  numberOf(call: Call): number {
    const { kind, name } = call.callee.signature;
    const isWrapped = moduleOf(name) !== this.module && runsOnMachine(call, this.environment);
    const key = isWrapped ? JSON.stringify([kind, name, this.storedTypesOf(call)]) : name;
    if (!this.numbers.has(key)) {
      this.added.push(this.relationFor(call, isWrapped ? this.wrap(call) : undefined));
      this.numbers.set(key, this.numbers.size);
    }
    return this.numbers.get(key) as number;
  }

  private relationFor(call: Call, wrapper: QualifiedName | undefined): DatabaseRelation {
    const { signature } = call.callee;
    const types = this.storedTypesOf(call);
    return {
      name: wrapper ?? signature.name,
      parameters: argumentsOf(signature).map(({ output }, index) => ({ ...types[index], output, needed: !output })),
      definition: { kind: "procedure", callee: signature.name },
      line: lineOf(call.span),
    };
  }

  /** The checker has made sure that a column can hold each. */
  private storedTypesOf(call: Call): ValueType[] {
    return typesOfCall(call).map((type) => storedTypeOf(type, this.environment) as ValueType);
  }

  private wrap(call: Call): QualifiedName {
    const { callee, span } = call;
    const types = typesOfCall(call);
    const parameters = argumentsOf(callee.signature).map(({ output }, at) => ({ type: settle(types[at]), output }));
    const plainName = qualify(this.module, localName(callee.signature.name));
    const name = derivedName(plainName, wrapperRole(this.wrappers.length + 1));
    const signature: Signature = { kind: "relation", class: "rel", name, parameters };

    const head = parameters.map((_, index): Occurrence => {
      const variable = { name: `$argument${index + 1}`, first: span, occurrences: 2, outer: true };
      return { kind: "variable", variable, span };
    });
    const args = head.map((arg, index) => ({ ...arg, produced: parameters[index].output }));
    const last = args.length - 1;
    const goal: Goal = callee.result
      ? {
          kind: "equation",
          pattern: args[last],
          value: { kind: "application", call: { ...call, args: args.slice(0, last) }, type: types[last], span },
          span,
        }
      : { kind: "call", call: { ...call, args }, span };
    const typeOf = new Map(head.map(({ variable }, index) => [variable, types[index]]));
    const clause = { head, goals: [goal], types: typeOf, firstTypes: typeOf, span };
    this.wrappers.push({ callable: this.environment.callable(signature), clauses: [clause], span });
    return name;
  }
}
