import { distance } from "fastest-levenshtein";
import { BUILTIN_MODULE, moduleOf } from "../../vm/pam/names.ts";
import { type Diagnostics, plural } from "../diagnostics/diagnostic.ts";
import type { Application, Name } from "../syntax/tree.ts";
import { distinct, type Exports } from "./exports.ts";
import type { Entity, Namespace, Outline } from "./outline.ts";

const NOUNS: Readonly<Record<Namespace, string>> = {
  type: "type",
  relation: "relation",
  term: "constructor or function",
};

/** The names that one interface, body or query can see: its own, then the imported ones, then the built-in ones. */
export class Scope {
  private readonly visible = new Map<string, Entity[]>();

  constructor(
    private readonly exports: Exports,
    /** A body's outline and then its interface's; nothing for a query. */
    private readonly own: readonly Outline[],
    private readonly imports: readonly string[],
    private readonly diagnostics: Diagnostics,
  ) {}

  /** Reports a name that is unknown or ambiguous, or that has the wrong number of arguments. */
  resolve(namespace: Namespace, { name, args, span }: Application): Entity | undefined {
    const entities = this.candidates(namespace, name);
    if (entities.length !== 1) {
      if (entities.length === 0) this.reportUnknown(namespace, name);
      else this.reportAmbiguous(name, entities);
      return undefined;
    }
    const [entity] = entities;
    if (entity.arity === args.length) return entity;
    const message = `the ${entity.kind} \`${name.text}\` takes ${plural(entity.arity, "argument")}, not ${args.length}`;
    this.diagnostics.report("arity", span, message);
    return undefined;
  }

  candidates(namespace: Namespace, { module, text }: Pick<Name, "module" | "text">): Entity[] {
    const key = `${namespace} ${module} ${text}`;
    let entities = this.visible.get(key);
    if (!entities) {
      entities = module === undefined ? this.unqualified(namespace, text) : this.qualified(namespace, module, text);
      this.visible.set(key, entities);
    }
    return entities;
  }

  private unqualified(namespace: Namespace, name: string): Entity[] {
    const own = this.defined(namespace, name);
    if (own.length > 0) return own;
    const imported = this.imported(namespace, name);
    return imported.length > 0 ? imported : this.exports.lookUp(BUILTIN_MODULE, namespace, name);
  }

  private qualified(namespace: Namespace, module: string, name: string): Entity[] {
    if (module === this.own[0]?.name) return this.defined(namespace, name);
    if (module === BUILTIN_MODULE || this.wholeModules().has(module))
      return this.exports.lookUp(module, namespace, name);
    return this.imported(namespace, name).filter((entity) => moduleOf(entity.name) === module);
  }

  private defined(namespace: Namespace, name: string): Entity[] {
    return this.own.flatMap((outline) => outline.entities[namespace].get(name) ?? []).slice(0, 1);
  }

  private imported(namespace: Namespace, name: string): Entity[] {
    return distinct([
      ...this.own.flatMap((outline) => this.exports.transferred(outline, namespace, name)),
      ...this.imports.flatMap((module) => this.exports.lookUp(module, namespace, name)),
    ]);
  }

  /** The modules whose whole interface is visible. */
  private wholeModules(): Set<string> {
    return this.exports.closure(this.imports, (outline) => outline.exportsImports);
  }

  private reportAmbiguous({ text, span }: Name, entities: readonly Entity[]): void {
    const modules = entities.map((entity) => `\`${moduleOf(entity.name)}\``).join(" and ");
    const help = `write ${entities.map((entity) => `\`${entity.name}\``).join(" or ")}`;
    this.diagnostics.report("ambiguous-name", span, `\`${text}\` is defined in both ${modules}`, help);
  }

  private reportUnknown(namespace: Namespace, name: Name): void {
    const where = name.module === undefined ? "" : ` in module \`${name.module}\``;
    const message = `unknown ${NOUNS[namespace]} \`${name.text}\`${where}`;
    this.diagnostics.report("unknown-name", name.span, message, this.remedy(namespace, name));
  }

  private remedy(namespace: Namespace, name: Name): string | undefined {
    const other = (["relation", "term", "type"] as const).flatMap((space) => this.candidates(space, name))[0];
    if (other) return `\`${name.text}\` is a ${other.kind}`;

    const reachable = this.exports.closure([BUILTIN_MODULE, ...this.imports, ...this.own.flatMap((o) => o.imports)]);
    const outlines = [...this.own, ...[...reachable].flatMap((module) => this.exports.outline(module) ?? [])];
    const holder = outlines.find((outline) => outline.entities[namespace].has(name.text));
    if (holder) return `\`${holder.name}\` defines it, but that is not imported here`;

    const limit = Math.max(1, Math.floor(name.text.length / 3));
    const [near] = outlines
      .flatMap((outline) => [...outline.entities[namespace].keys()])
      .map((text) => ({ text, distance: distance(text, name.text) }))
      .filter((other) => other.distance <= limit && this.candidates(namespace, other).length > 0)
      .sort((a, b) => a.distance - b.distance);
    return near && `did you mean \`${near.text}\`?`;
  }
}
