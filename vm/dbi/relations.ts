/** The relations of database bodies, as the machine calls them. The rest of `dbi` is loaded by the first such call. */
import type { HostDefinition } from "../link/program.ts";
import type { PamModule } from "../pam/module.ts";
import type { RuleProgram } from "../pam/rules.ts";
import type { Locate, OpenBody } from "./open-body.ts";

export function databaseRelations(modules: readonly PamModule[], locate: Locate): HostDefinition[] {
  return modules.flatMap(({ rules, unit }) => (rules ? relationsOf(rules, unit.sourceFile, locate) : []));
}

function relationsOf(program: RuleProgram, file: string, locate: Locate): HostDefinition[] {
  let body: OpenBody | undefined;
  const open = async (): Promise<OpenBody> => {
    const { openBody } = await import("./open-body.ts");
    body = await openBody(program, locate);
    return body;
  };
  return program.relations.map((relation) => ({
    name: relation.name,
    arity: relation.parameters.length,
    source: { file, line: relation.line },
    call: (machine, args) =>
      body ? body.call(relation, machine, args) : open().then((opened) => opened.call(relation, machine, args)),
  }));
}
