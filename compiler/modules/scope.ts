import { SORTS } from "../../vm/pam/declarations/builtins.ts";
import { BUILTIN_MODULE, moduleOf, qualify } from "../../vm/pam/names.ts";
import { type Diagnostics, labelAt, plural } from "../diagnostics/diagnostic.ts";
import type { Span } from "../diagnostics/source.ts";
import { nearSpelling } from "../diagnostics/spelling.ts";
import type { Application, Name } from "../syntax/tree.ts";
import { namesIn } from "../syntax/units.ts";
import { type Exports, prevailing } from "./exports.ts";
import type { Entity, Namespace, Outline } from "./outline.ts";
import { excuses } from "./outline.ts";

const NOUNS: Readonly<Record<Namespace, string>> = {
  type: "type",
  relation: "relation",
  term: "constructor or function",
};

const PROLOG_NAMES: ReadonlyMap<string, string> = new Map([
  ["not", "naf G"],
  ["true", "succeed"],
  ["false", "fail"],
  ["findall", "L islistof T where G"],
]);

export interface Reference {
  readonly entity: Entity;
  readonly span: Span;
}

export interface VariableUse {
  readonly span: Span;
  /** The same object for all uses of a variable in a clause. */
  readonly variable: object;
  /** Its type and its mode here. Ask only after the clause has been checked. */
  describe(): { type: string | undefined; mode: string };
}

/** The names that one interface, body or query can see: its own, then the imported ones, then the built-in ones. */
export class Scope {
  /** Each use of a name so far. */
  readonly references: Reference[] = [];
  /** Each use of a variable so far, if a tool has asked for that. */
  variables: VariableUse[] | undefined;
  private readonly visible: Record<Namespace, Map<string, Entity[]>> = {
    type: new Map(),
    relation: new Map(),
    term: new Map(),
  };

  constructor(
    private readonly exports: Exports,
    /** A body's outline and then its interface's; nothing for a query. */
    private readonly own: readonly Outline[],
    private readonly imports: readonly string[],
    private readonly diagnostics: Diagnostics,
  ) {}

  /** Reports a name that is unknown or ambiguous, or that has the wrong number of arguments. */
  resolve(namespace: Namespace, { name, args, labels, span }: Application): Entity | undefined {
    const entities = this.candidates(namespace, name);
    for (const entity of entities) this.references.push({ entity, span: name.span });
    if (entities.length !== 1) {
      if (entities.length === 0) this.reportUnknown(namespace, name);
      else this.reportAmbiguous(name, entities);
      return undefined;
    }
    const [entity] = entities;
    // Named arguments that are still here could not be put in order, and that has been reported.
    if (labels) return undefined;
    if (entity.arity === args.length) return entity;
    const message = `the ${entity.kind} \`${name.text}\` takes ${plural(entity.arity, "argument")}, not ${args.length}`;
    this.diagnostics.report("arity", span, message, undefined, labelAt(entity.place));
    return undefined;
  }

  /** Whether the name is visible. If so, that counts as a use. */
  use(namespace: Namespace, name: Pick<Name, "module" | "text">, span: Span): boolean {
    const entities = this.candidates(namespace, name);
    for (const entity of entities) this.references.push({ entity, span });
    return entities.length > 0;
  }

  /** Text that cannot be checked counts as a use of all that it may name. */
  skip(span: Span): void {
    for (const text of namesIn(span)) {
      for (const entity of this.inAnyNamespace({ text })) this.references.push({ entity, span });
    }
  }

  candidates(namespace: Namespace, { module, text }: Pick<Name, "module" | "text">): Entity[] {
    const key = module === undefined ? text : qualify(module, text);
    let entities = this.visible[namespace].get(key);
    if (!entities) {
      entities = module === undefined ? this.unqualified(namespace, text) : this.qualified(namespace, module, text);
      this.visible[namespace].set(key, entities);
    }
    return entities;
  }

  /** All that a plain name can mean. */
  allVisible(): Entity[] {
    const modules = this.exports.closure([BUILTIN_MODULE, ...this.imports]);
    const outlines = [...this.own, ...[...modules].flatMap((module) => this.exports.outline(module) ?? [])];
    const names = new Set(
      outlines.flatMap(({ entities }) => Object.values(entities).flatMap((table) => [...table.keys()])),
    );
    return [...names].filter((text) => /^[a-z]/.test(text)).flatMap((text) => this.inAnyNamespace({ text }));
  }

  private unqualified(namespace: Namespace, name: string): Entity[] {
    const own = this.defined(namespace, name);
    if (own.length > 0) return own;
    const imported = this.imported(namespace, name);
    return imported.length > 0 ? imported : this.exports.lookUp(BUILTIN_MODULE, namespace, name);
  }

  private qualified(namespace: Namespace, module: string, name: string): Entity[] {
    if (module === this.own[0]?.name) return this.defined(namespace, name);
    if (module === BUILTIN_MODULE) return this.exports.builtinsByFullName(namespace, name);
    if (this.wholeModules().has(module)) return this.exports.lookUp(module, namespace, name);
    return this.imported(namespace, name).filter((entity) => moduleOf(entity.name) === module);
  }

  private defined(namespace: Namespace, name: string): Entity[] {
    const entity = this.own[0]?.entities[namespace].get(name) ?? this.own[1]?.entities[namespace].get(name);
    return entity ? [entity] : [];
  }

  private imported(namespace: Namespace, name: string): Entity[] {
    return prevailing([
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

  inAnyNamespace(name: Pick<Name, "module" | "text">): Entity[] {
    return (["relation", "term", "type"] as const).flatMap((namespace) => this.candidates(namespace, name));
  }

  private reportUnknown(namespace: Namespace, name: Name): void {
    const reachable = this.exports.closure([BUILTIN_MODULE, ...this.imports, ...this.own.flatMap((o) => o.imports)]);
    const outlines = [...this.own, ...[...reachable].flatMap((module) => this.exports.outline(module) ?? [])];
    if (outlines.some((outline) => excuses(outline, name.text))) return;
    const where = name.module === undefined ? "" : ` in module \`${name.module}\``;
    const message = `unknown ${NOUNS[namespace]} \`${name.text}\`${where}`;
    this.diagnostics.report("unknown-name", name.span, message, this.remedy(namespace, name, outlines));
  }

  private remedy(namespace: Namespace, name: Name, outlines: readonly Outline[]): string | undefined {
    const other = this.inAnyNamespace(name).find(({ sort }) => namespace !== "relation" || sort !== SORTS.bool);
    if (other) return `\`${name.text}\` is a ${other.kind}`;
    const holder = outlines.find((outline) => outline.entities[namespace].has(name.text));
    if (holder) return `\`${holder.name}\` defines it, but that is not imported here`;
    if (namespace === "relation" && PROLOG_NAMES.has(name.text)) return `write \`${PROLOG_NAMES.get(name.text)}\``;
    const names = outlines.flatMap((outline) => [...outline.entities[namespace].keys()]);
    return nearSpelling(name.text, names, (text) => this.candidates(namespace, { text }).length > 0);
  }
}
