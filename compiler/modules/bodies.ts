/**
 * What a build can see of other modules' bodies. It serves only to refuse a database rule early: the code of a module
 * depends on interfaces alone, and the linker checks a body that is hidden now.
 */
import type { PamModule, ProcedureId } from "../../vm/pam/bytecode/module.ts";
import { isPure } from "../../vm/pam/bytecode/purity.ts";
import { moduleOf } from "../../vm/pam/names.ts";
import type { LoadedModule, ModuleFinder } from "./load.ts";

/** A view, and an interface whose body is not at hand, are `unknown`. */
export type BodyKind = "database" | "other" | "unknown";

export class Bodies {
  constructor(
    private readonly loaded: ReadonlyMap<string, LoadedModule>,
    private readonly find: ModuleFinder,
  ) {}

  kindOf(module: string): BodyKind {
    const { body, files } = this.loaded.get(module) ?? {};
    if (body) return body.header.unit === "database_body" ? "database" : "other";
    if (!files?.compiled) return "unknown";
    return files.compiled.rules ? "database" : "other";
  }

  /** For a procedure of the library. */
  isPure(procedure: ProcedureId): boolean {
    const folder = this.loaded.get(moduleOf(procedure.name))?.files.folder ?? ".";
    const compiled = (name: string): PamModule | undefined =>
      (this.loaded.get(name)?.files ?? this.find(name, folder))?.libraryCode;
    return isPure(procedure, compiled);
  }

  /** Whether the imports of database bodies and views lead from one module to the other. */
  leadsTo(from: string, to: string): boolean {
    const reached = new Set([from]);
    for (const name of reached) {
      const module = this.loaded.get(name);
      if (!module || this.kindOf(name) === "other") continue;
      for (const { text } of [module.interface, module.body].flatMap((unit) => unit?.imports ?? [])) reached.add(text);
      for (const imported of module.files.compiled?.imports ?? []) reached.add(imported.module);
    }
    return reached.has(to);
  }
}
