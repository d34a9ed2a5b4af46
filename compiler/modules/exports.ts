import { BUILTIN_INTERFACE, LIBRARY_NAMES } from "../../vm/pam/declarations/builtins.ts";
import type { QualifiedName } from "../../vm/pam/names.ts";
import { BUILTIN_MODULE, localName } from "../../vm/pam/names.ts";
import { FIRST_RELEASE } from "./library-releases.ts";
import { type Entity, type Namespace, type Outline, outlineOfInterface } from "./outline.ts";

const isPublic = ({ name }: { name: QualifiedName }): boolean => !LIBRARY_NAMES.has(name);
const BUILTIN_OUTLINE = outlineOfInterface({
  ...BUILTIN_INTERFACE,
  sorts: BUILTIN_INTERFACE.sorts.filter(isPublic),
  signatures: BUILTIN_INTERFACE.signatures.filter(isPublic),
});

/** What each module of a build shows to its clients. Interfaces must not import each other in a cycle. */
export class Exports {
  private readonly outlines = new Map<string, Outline>([[BUILTIN_MODULE, BUILTIN_OUTLINE]]);
  private readonly found = new Map<string, Entity[]>();

  /** What `builtin::name` reaches. */
  private readonly builtins: Outline;

  constructor(outlines: Iterable<Outline>, isLibrary = false) {
    this.builtins = isLibrary ? outlineOfInterface(BUILTIN_INTERFACE) : BUILTIN_OUTLINE;
    for (const outline of outlines) this.outlines.set(outline.name, outline);
  }

  outline(module: string): Outline | undefined {
    return this.outlines.get(module);
  }

  builtinsByFullName(namespace: Namespace, name: string): Entity[] {
    const entity = this.builtins.entities[namespace].get(name);
    return entity ? [entity] : [];
  }

  /** More than one entity means that the name is ambiguous. */
  lookUp(module: string, namespace: Namespace, name: string): Entity[] {
    const outline = this.outlines.get(module);
    if (!outline?.exportsImports && !outline?.transfers.length) {
      const own = outline?.entities[namespace].get(name);
      return own ? [own] : [];
    }
    const key = `${module} ${namespace} ${name}`;
    let entities = this.found.get(key);
    if (!entities) {
      entities = this.search(module, namespace, name);
      this.found.set(key, entities);
    }
    return entities;
  }

  /** The entities of that name that the outline's `from` lines pass on. A type brings its constructors. */
  transferred({ transfers }: Outline, namespace: Namespace, name: string): Entity[] {
    const entities = transfers.flatMap((transfer) => {
      if (transfer.name !== name && (namespace !== "term" || transfer.abstract)) return [];
      return this.lookUp(transfer.from, namespace, name).filter((entity) => {
        if (entity.sort) return !transfer.abstract && localName(entity.sort) === transfer.name;
        return transfer.name === name && (entity.kind === "type" || !transfer.abstract);
      });
    });
    return prevailing(entities);
  }

  /** The modules given, and those that their interfaces import in turn, where `follows` accepts the importer. */
  closure(modules: Iterable<string>, follows: (outline: Outline) => boolean = () => true): Set<string> {
    const reached = new Set(modules);
    for (const module of reached) {
      const outline = this.outlines.get(module);
      if (outline && follows(outline)) for (const imported of outline.imports) reached.add(imported);
    }
    return reached;
  }

  /** A loop, because bodies without an interface may import each other in a cycle or in a long chain. */
  private search(start: string, namespace: Namespace, name: string): Entity[] {
    const entities: Entity[] = [];
    const reached = new Set([start]);
    for (const module of reached) {
      const outline = this.outlines.get(module);
      const own = outline?.entities[namespace].get(name);
      if (own) entities.push(own);
      else if (outline?.exportsImports) for (const imported of outline.imports) reached.add(imported);
      else if (outline) entities.push(...this.transferred(outline, namespace, name));
    }
    return prevailing(entities);
  }
}

/**
 * Of the entities of one name, those that it can mean. One definition reached by two routes is one thing, and what the
 * standard library has gained gives way to a user's name and to an earlier release's.
 */
export function prevailing(entities: Entity[]): Entity[] {
  if (entities.length < 2) return entities;
  const earliest = Math.min(...new Set(entities.map(rankOf)));
  const kept = entities.filter((entity) => rankOf(entity) === earliest);
  return [...new Map(kept.map((entity) => [entity.name, entity])).values()];
}

/** Where two names clash, the one of lower rank prevails. */
export function rankOf({ release }: Entity): number {
  return release ?? FIRST_RELEASE;
}
