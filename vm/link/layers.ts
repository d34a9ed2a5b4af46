/**
 * Links database bodies that use each other's relations. Each body gets a rule program that stands alone: a copy of every
 * imported relation that its rules reach, by breadth-first search, with calls and databases renumbered. So the planner
 * sees through the layers. The body's own relations keep their numbers, and no constraint is copied, as no rule calls one.
 */

import { LinkError } from "../machine/errors.ts";
import type { PamModule } from "../pam/bytecode/module.ts";
import { componentsOf } from "../pam/components.ts";
import type { QualifiedName } from "../pam/names.ts";
import { localName, moduleOf } from "../pam/names.ts";
import type { DatabaseName, DatabaseRelation, Rule, RuleGoal, RuleProgram } from "../pam/rules/rules.ts";
import { isImported } from "../pam/rules/rules.ts";

/** The linked program of each database body, by the name of its module. */
export function linkLayers(modules: readonly PamModule[]): Map<string, RuleProgram> {
  const stored = new Map(modules.flatMap(({ interface: { name }, rules }) => (rules ? [[name, rules]] : [])));
  requireLayers(stored);
  return new Map([...stored].map(([name, program]) => [name, new LayerLinker(program, stored).link()]));
}

/** Without a cycle, rules that are stratified within each body are so as a whole. */
function requireLayers(stored: ReadonlyMap<string, RuleProgram>): void {
  const usedBy = (body: string): string[] =>
    (stored.get(body)?.relations.filter(isImported) ?? []).map(({ name }) => {
      const owner = moduleOf(name);
      if (stored.has(owner)) return owner;
      throw new LinkError(`a rule of ${body} calls ${localName(name)}, but ${owner} has no database body`);
    });
  const cycle = componentsOf([...stored.keys()], usedBy).find((component) => component.length > 1);
  if (cycle)
    throw new LinkError(`the database bodies ${cycle.toSorted().join(" and ")} use each other's relations in a cycle`);
}

class LayerLinker {
  private readonly databases: DatabaseName[];
  /** The number of each relation that has been reached. */
  private readonly numbers: Map<QualifiedName, number>;

  constructor(
    private readonly program: RuleProgram,
    private readonly stored: ReadonlyMap<string, RuleProgram>,
  ) {
    this.databases = [...program.databases];
    this.numbers = new Map(program.relations.map(({ name }, index) => [name, index]));
  }

  link(): RuleProgram {
    const relations: DatabaseRelation[] = [];
    // Copying a relation numbers its callees, and the loop then comes to those too.
    for (const [name, number] of this.numbers) {
      const own = this.program.relations.at(number);
      relations.push(own && !isImported(own) ? own : this.copyOf(name));
    }
    return { databases: this.databases, relations };
  }

  private copyOf(name: QualifiedName): DatabaseRelation {
    const source = this.stored.get(moduleOf(name));
    const relation = source?.relations.find((each) => each.name === name);
    if (!source || !relation)
      throw new LinkError(`the database relation ${name} is missing; compile the program again`);
    const { definition } = relation;
    if (definition.kind === "procedure") return relation;
    if (definition.kind === "rules")
      return {
        ...relation,
        definition: { ...definition, rules: definition.rules.map((rule) => this.rule(rule, source)) },
      };
    // An update goes through the body that declares the table.
    const database = this.databaseNumber(source.databases[definition.database]);
    return { ...relation, definition: { ...definition, database, updatable: false } };
  }

  private rule(rule: Rule, source: RuleProgram): Rule {
    const { body } = rule;
    if (body.kind === "goals") return { ...rule, body: { ...body, goals: this.goals(body.goals, source) } };
    const database = this.databaseNumber(source.databases[body.query.database ?? 0]);
    return { ...rule, body: { ...body, query: { ...body.query, database } } };
  }

  private goals(goals: readonly RuleGoal[], source: RuleProgram): RuleGoal[] {
    return goals.map((goal) => {
      if (goal.kind === "call") return { ...goal, relation: this.relationNumber(source.relations[goal.relation].name) };
      if (goal.kind === "or") return { ...goal, branches: goal.branches.map((branch) => this.goals(branch, source)) };
      return "goals" in goal ? { ...goal, goals: this.goals(goal.goals, source) } : goal;
    });
  }

  private relationNumber(name: QualifiedName): number {
    const number = this.numbers.get(name) ?? this.numbers.size;
    this.numbers.set(name, number);
    return number;
  }

  private databaseNumber(name: DatabaseName): number {
    const known = this.databases.findIndex(({ text, isPath }) => text === name.text && isPath === name.isPath);
    return known >= 0 ? known : this.databases.push(name) - 1;
  }
}
