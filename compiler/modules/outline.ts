/** The names that a module defines. They can be listed before any type is resolved, so modules need no order. */
import { constructorsOf, type ModuleInterface, type Transfer } from "../../vm/pam/declarations/declarations.ts";
import { localName, type QualifiedName, qualify } from "../../vm/pam/names.ts";
import type { Diagnostics } from "../diagnostics/diagnostic.ts";
import { labelAt } from "../diagnostics/diagnostic.ts";
import type { Span } from "../diagnostics/source.ts";
import type { Name, Unit } from "../syntax/tree.ts";
import { releaseOf } from "./library-releases.ts";
import { sharedSubtypesFor } from "./shared-constants.ts";
export type Namespace = "type" | "relation" | "term";

export interface Entity {
  readonly kind: "type" | "relation" | "function" | "constructor";
  readonly name: QualifiedName;
  readonly arity: number;
  /** The type of a constructor. */
  readonly sort?: QualifiedName;
  /** Where it is defined. Missing if it comes from a `.pam` file. */
  readonly place?: Span;
  /** For a name of the standard library, the index of the release that brought it. */
  readonly release?: number;
}

export interface Outline {
  readonly name: string;
  readonly imports: readonly string[];
  readonly exportsImports: boolean;
  readonly transfers: readonly Transfer[];
  readonly entities: Readonly<Record<Namespace, Map<string, Entity>>>;
  /** Names that a sentence with an error may have defined. Their uses are not reported as unknown. */
  readonly excused?: ReadonlySet<string> | "all";
}

/** Stands for a module that is missing or unreadable. */
export function unknownOutline(name: string): Outline {
  return { name, imports: [], exportsImports: false, transfers: [], entities: noEntities(), excused: "all" };
}

export function excuses({ excused }: Outline, name: string): boolean {
  return excused === "all" || excused?.has(name) === true;
}

export function namespaceOf({ kind }: Entity): Namespace {
  return kind === "function" || kind === "constructor" ? "term" : kind;
}

export function outlineOfInterface({ sorts, signatures, ...header }: ModuleInterface): Outline {
  const outline: Outline = { ...header, entities: noEntities() };
  const add = (entity: Entity): void => void outline.entities[namespaceOf(entity)].set(localName(entity.name), entity);
  for (const sort of sorts) {
    add({ kind: "type", name: sort.name, arity: sort.parameters.length });
    for (const { name, domain } of constructorsOf(sort)) {
      add({ kind: "constructor", name, arity: domain.length, sort: sort.name });
    }
  }
  for (const { kind, name, parameters } of signatures) add({ kind, name, arity: parameters.length });
  return header.isLibrary ? withReleases(outline) : outline;
}

/** For a module of the standard library. */
export function withReleases(outline: Outline): Outline {
  const entities = noEntities();
  for (const entity of Object.values(outline.entities).flatMap((table) => [...table.values()]))
    entities[namespaceOf(entity)].set(localName(entity.name), { ...entity, release: releaseOf(entity.name) });
  return { ...outline, entities };
}

export function outlineOfUnit(unit: Unit, diagnostics: Diagnostics): Outline {
  const module = unit.header.name.text;
  const entities = noEntities();
  const contested = new Set<string>();

  const add = (name: Name, { kind, arity, sort }: Omit<Entity, "name">): void => {
    const entity = { kind, arity, sort, name: qualify(module, name.text), place: name.span };
    const table = entities[namespaceOf(entity)];
    const first = table.get(name.text);
    if (first) reportDuplicate(name, first, unit, diagnostics);
    else table.set(name.text, entity);
    if (sort && first?.sort && first.sort !== sort) contested.add(name.text);
  };

  for (const { name, parameters, body } of unit.types) {
    add(name, { kind: "type", arity: parameters.length });
    for (const { name: constructorName, domain } of body.kind === "union" ? body.constructors : []) {
      add(constructorName, { kind: "constructor", arity: domain.length, sort: qualify(module, name.text) });
    }
  }
  for (const { declaration } of unit.definitions) {
    add(declaration.name, { kind: declaration.kind, arity: declaration.parameters.length });
  }
  // A constructor of two types has been reported. Its uses in the second would each be reported again.
  for (const name of contested) entities.term.delete(name);
  const excused = new Set([...contested, ...unit.lost.flatMap(({ names }) => names)]);
  return {
    name: module,
    imports: [...new Set(unit.imports.map((name) => name.text))].filter((name) => name !== module),
    exportsImports: unit.header.unit !== "interface" && unit.header.unit !== "view",
    transfers: unit.transfers.flatMap(({ from, names }) =>
      names.map(({ name, abstract }) => ({ from: from.text, name: name.text, abstract })),
    ),
    entities,
    excused: unit.lost.some(({ mayImport }) => mayImport) ? "all" : excused,
  };
}

function reportDuplicate(name: Name, first: Entity, unit: Unit, diagnostics: Diagnostics): void {
  const what = first.sort ? `a constructor of \`${localName(first.sort)}\`` : `a ${first.kind}`;
  const message = `\`${name.text}\` is already defined as ${what}`;
  const definitions = first.sort && sharedSubtypesFor(name.text, unit.types);
  const remedy = definitions ? `write \`${definitions.join(" ")}\`` : "give it a type that both have as a subtype";
  const help = first.sort && `a constructor has one least type: to share it, ${remedy}`;
  diagnostics.report("duplicate-definition", name.span, message, help, labelAt(first.place, "first defined here"));
}

function noEntities(): Outline["entities"] {
  return { type: new Map(), relation: new Map(), term: new Map() };
}
