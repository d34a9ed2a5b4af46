/**
 * Attributed variables (Holzbaur, "Metastructures vs. Attributed Variables in the Context of Extensible Unification",
 * 1992): the variables on which `dif`, guards and finite-domain constraints wait.
 *
 * The restriction field of such a variable holds the code of its attribute, and the attribute holds the real
 * restriction. Both engines call the host when they meet such a code, so binding or narrowing the variable runs its
 * constraints at once, inside the unification. For example, after `dif(X, 1)`, `X = 1` arrives at `bound`, which wakes
 * the watcher of the `dif`, which fails. Every change goes to the undo log.
 */

import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import { addressOf, HIGH_HALF, isVariable } from "../memory/cells.ts";
import type { Relocate } from "../memory/handles.ts";
import { CHOICE, HEAP, REGISTERS, TRAIL_ENTRY } from "../memory/layout.ts";
import type { Undoable } from "../memory/undo-log.ts";
import type { Primitive } from "../run/host.ts";
import { restrict } from "./restrict.ts";
import type { RuntimeType } from "./type-table.ts";
import { CODE_STEP, EXCLUDES, MAX_TYPE_CODE } from "./type-table.ts";

/** The least code of an attribute. All are odd, as are the codes of types that exclude something. */
export const FIRST_ATTRIBUTE = MAX_TYPE_CODE + EXCLUDES;
const ATTRIBUTE_BYTES = 400;

/** The integers that a variable may still take. */
export interface Domain {
  readonly text: string;
  admits(term: Term): boolean;
  /** The constraint that gives a variable this domain. */
  restate(variable: Term): Constraint;
  /** Each of these propagates, and tells whether a solution may be left. */
  take(term: Term): boolean;
  keepWithin(type: RuntimeType): boolean;
  equate(other: Domain): boolean;
}

export interface Constraint {
  /** The terms that it holds. */
  readonly terms: Term[];
  /** Called with a copy of those terms, this puts the copy under the same constraint. */
  readonly impose: Primitive;
}

/** A suspended constraint, which is woken whenever one of its variables is bound. */
export interface Watcher extends Constraint {
  wake(): boolean;
  /** The variables that it needs in order ever to fail. Undefined once it is entailed or replaced. */
  needs(): readonly Term[] | undefined;
}

/** A linked list, newest first. */
export interface Chain<T> {
  readonly item: T;
  readonly older: Chain<T> | undefined;
}

/** Oldest first. */
export function itemsOf<T>(chain: Chain<T> | undefined): T[] {
  const items: T[] = [];
  for (let link = chain; link; link = link.older) items.push(link.item);
  return items.reverse();
}

/** What an entry of the undo log restores. */
const [ATTACHMENT, WATCHERS, POSTINGS, TYPE, DOMAIN] = [0, 1, 2, 3, 4];

export class Attribute implements Undoable {
  domain: Domain | undefined;
  watchers: Chain<Watcher> | undefined;
  /** The finite-domain constraints on it as they were posted. Only a copy needs them. */
  postings: Chain<Constraint> | undefined;
  isSettled = false;

  constructor(
    private readonly owner: Attributes,
    readonly code: number,
    public variable: Term,
    public type: RuntimeType,
  ) {}

  restore(part: unknown, old: unknown): void {
    if (this.isSettled) return;
    if (part === ATTACHMENT) this.owner.forget(this);
    else if (part === WATCHERS) this.watchers = old as Chain<Watcher>;
    else if (part === POSTINGS) this.postings = old as Chain<Constraint>;
    else if (part === TYPE) this.type = old as RuntimeType;
    else this.domain = old as Domain;
  }
}

const placeOf = (code: number): number => ((code - FIRST_ATTRIBUTE) / CODE_STEP) | 0;

export class Attributes {
  /** While this is set, a binding is only tested against types and domains, and wakes nothing. */
  isProbing = false;
  private readonly table: (Attribute | undefined)[] = [];
  /** The places in the table that are empty, for use again. */
  private readonly vacant: number[] = [];

  constructor(private readonly machine: Machine) {}

  /** For an unbound variable. */
  of(variable: Term): Attribute | undefined {
    return this.withCode(this.machine.store.restrictionCode(variable));
  }

  withCode(code: number): Attribute | undefined {
    if (code < FIRST_ATTRIBUTE) return undefined;
    this.machine.undo.catchUp();
    return this.table[placeOf(code)];
  }

  attach(variable: Term): Attribute {
    return this.of(variable) ?? this.create(variable);
  }

  private create(variable: Term): Attribute {
    const { store, undo, types } = this.machine;
    // Undo first: recording a new entry would otherwise revive those that backtracking has dropped.
    undo.catchUp();
    store.areas.holdOutside(ATTRIBUTE_BYTES, "the constrained variables");
    const place = this.vacant.pop() ?? this.table.length;
    const type = types.withCode(store.restrictionCode(variable));
    const attribute = new Attribute(this, FIRST_ATTRIBUTE + place * CODE_STEP, variable, type);
    this.table[place] = attribute;
    undo.record(attribute, ATTACHMENT);
    store.setRestrictionCode(variable, attribute.code);
    return attribute;
  }

  forget({ code }: Attribute): void {
    this.table[placeOf(code)] = undefined;
    this.vacant.push(placeOf(code));
    this.machine.store.areas.holdOutside(-ATTRIBUTE_BYTES, "");
  }

  /** For an unbound variable. */
  watch(variable: Term, watcher: Watcher): void {
    const known = this.of(variable);
    if (known) this.machine.undo.record(known, WATCHERS, known.watchers);
    const attribute = known ?? this.create(variable);
    attribute.watchers = { item: watcher, older: attribute.watchers };
  }

  notePosting(attribute: Attribute, posting: Constraint): void {
    if (attribute.postings?.item === posting) return;
    this.machine.undo.record(attribute, POSTINGS, attribute.postings);
    attribute.postings = { item: posting, older: attribute.postings };
  }

  setDomain(attribute: Attribute, domain: Domain): void {
    this.machine.undo.record(attribute, DOMAIN, attribute.domain);
    attribute.domain = domain;
  }

  narrow(attribute: Attribute, type: RuntimeType): boolean {
    const { types, undo } = this.machine;
    const narrowed = types.meet(attribute.type, type);
    if (narrowed === attribute.type || !narrowed.inhabited || this.isProbing) return narrowed.inhabited;
    return undo.atomically(() => {
      undo.record(attribute, TYPE, attribute.type);
      attribute.type = narrowed;
      return attribute.domain?.keepWithin(narrowed) ?? true;
    });
  }

  /** The attribute's variable has just been bound to the term. */
  bound(attribute: Attribute, root: Term): boolean {
    const { undo } = this.machine;
    if (!undo.begin()) return this.passOn(attribute, root);
    let succeeded = false;
    try {
      succeeded = this.passOn(attribute, root);
    } finally {
      undo.end(succeeded);
    }
    if (succeeded && !attribute.domain) this.settleIfYoung(attribute);
    return succeeded;
  }

  /** Nothing undoes the binding of a variable that is younger than the newest choice point, so its attribute can go. */
  private settleIfYoung(attribute: Attribute): void {
    if (attribute.variable < this.machine.store.word(REGISTERS.HB)) return;
    attribute.isSettled = true;
    attribute.watchers = undefined;
    this.forget(attribute);
  }

  private passOn(attribute: Attribute, root: Term): boolean {
    if (!restrict(this.machine, root, attribute.type)) return false;
    const term = this.machine.store.deref(root);
    if (this.isProbing) return isVariable(term) || (attribute.domain?.admits(term) ?? true);
    const isConsistent = isVariable(term)
      ? this.handOver(attribute, this.attach(term))
      : (attribute.domain?.take(term) ?? true);
    return isConsistent && this.wake(attribute);
  }

  wake({ watchers }: Attribute): boolean {
    for (let link = watchers; link; link = link.older) if (!link.item.wake()) return false;
    return true;
  }

  relocate(relocate: Relocate): void {
    const constraints = new Set<Constraint>();
    for (const attribute of this.table) {
      if (!attribute) continue;
      attribute.variable = relocate(attribute.variable);
      for (let link = attribute.watchers; link; link = link.older) constraints.add(link.item);
      for (let link = attribute.postings; link; link = link.older) constraints.add(link.item);
    }
    for (const { terms } of constraints)
      for (let index = 0; index < terms.length; index++) terms[index] = relocate(terms[index]);
  }

  /** Forgets the attributes of variables that are bound for good. */
  forgetSettled(): void {
    const { store, stack } = this.machine;
    if (this.table.length === this.vacant.length) {
      this.table.length = this.vacant.length = 0;
      return;
    }
    const revivable = this.codesOnTrail();
    const hasChoices = store.word(stack.level() + CHOICE.B) < store.areas.stackEnd;
    for (const attribute of this.table) {
      if (!attribute) continue;
      const { code, variable, domain } = attribute;
      const value = store.load(addressOf(variable));
      // If the variable was bound to another variable, that one may have inherited its domain.
      attribute.isSettled = hasChoices
        ? value !== variable && !revivable.has(code) && !(domain && isVariable(value))
        : !isVariable(store.deref(variable));
      if (attribute.isSettled) this.forget(attribute);
    }
  }

  /** The attribute codes that backtracking would restore to a variable that survives it. */
  private codesOnTrail(): Set<number> {
    const { store, stack } = this.machine;
    const codes = new Set<number>();
    let entry = store.word(REGISTERS.TR) - TRAIL_ENTRY;
    for (let choice = stack.level(); choice < store.areas.stackEnd; choice = store.word(choice + CHOICE.B)) {
      for (; entry >= store.word(choice + CHOICE.TR); entry -= TRAIL_ENTRY) {
        const variable = store.word(entry);
        if (!isVariable(variable)) continue;
        if (variable >= HEAP && variable < store.word(choice + CHOICE.H)) codes.add(store.word(entry + HIGH_HALF));
      }
    }
    return codes;
  }

  /**
   * Passes the constraints on when one variable is bound to another. Watchers suspend again by themselves when woken.
   */
  private handOver({ domain, postings }: Attribute, heir: Attribute): boolean {
    if (postings) {
      const known = new Set(itemsOf(heir.postings));
      for (const posting of itemsOf(postings)) if (!known.has(posting)) this.notePosting(heir, posting);
    }
    if (!domain) return true;
    if (heir.domain) return domain.equate(heir.domain);
    this.setDomain(heir, domain);
    return domain.keepWithin(heir.type);
  }
}
