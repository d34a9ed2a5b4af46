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
import { POP, SET_FIELD } from "../memory/undo-log.ts";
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

export interface Attribute {
  readonly code: number;
  variable: Term;
  type: RuntimeType;
  domain: Domain | undefined;
  readonly watchers: Watcher[];
  /** The finite-domain constraints on it as they were posted. Only a copy needs them. */
  readonly postings: Constraint[];
}

export class Attributes implements Undoable {
  /** While this is set, a binding is only tested against types and domains, and wakes nothing. */
  isProbing = false;
  private readonly table = new Map<number, Attribute>();
  private nextCode = FIRST_ATTRIBUTE;

  constructor(private readonly machine: Machine) {}

  /** For an unbound variable. */
  of(variable: Term): Attribute | undefined {
    return this.withCode(this.machine.store.restrictionCode(variable));
  }

  withCode(code: number): Attribute | undefined {
    if (code < FIRST_ATTRIBUTE) return undefined;
    this.machine.undo.catchUp();
    return this.table.get(code);
  }

  attach(variable: Term): Attribute {
    const { store, undo } = this.machine;
    const known = this.of(variable);
    if (known) return known;
    // Undo first: recording a new entry would otherwise revive those that backtracking has dropped.
    undo.catchUp();
    store.areas.holdOutside(ATTRIBUTE_BYTES, "the constrained variables");
    const attribute = {
      code: this.nextCode,
      variable,
      type: this.machine.restrictionOf(variable),
      domain: undefined,
      watchers: [],
      postings: [],
    };
    this.table.set(attribute.code, attribute);
    this.nextCode += CODE_STEP;
    undo.record(this, attribute);
    store.setRestrictionCode(variable, attribute.code);
    return attribute;
  }

  restore(attribute: unknown): void {
    this.nextCode = (attribute as Attribute).code;
    this.forget(this.nextCode);
  }

  watch(attribute: Attribute, watcher: Watcher): void {
    attribute.watchers.push(watcher);
    this.machine.undo.record(POP, attribute.watchers);
  }

  notePosting(attribute: Attribute, posting: Constraint): void {
    attribute.postings.push(posting);
    this.machine.undo.record(POP, attribute.postings);
  }

  setDomain(attribute: Attribute, domain: Domain): void {
    this.machine.undo.record(SET_FIELD, attribute, "domain", attribute.domain);
    attribute.domain = domain;
  }

  narrow(attribute: Attribute, type: RuntimeType): boolean {
    const { types, undo } = this.machine;
    const narrowed = types.meet(attribute.type, type);
    if (narrowed === attribute.type || !narrowed.inhabited || this.isProbing) return narrowed.inhabited;
    return undo.atomically(() => {
      undo.record(SET_FIELD, attribute, "type", attribute.type);
      attribute.type = narrowed;
      return attribute.domain?.keepWithin(narrowed) ?? true;
    });
  }

  /** The attribute's variable has just been bound to the term. */
  bound(attribute: Attribute, root: Term): boolean {
    const { store, undo } = this.machine;
    return undo.atomically(() => {
      if (!restrict(this.machine, root, attribute.type)) return false;
      const term = store.deref(root);
      if (this.isProbing) return isVariable(term) || (attribute.domain?.admits(term) ?? true);
      const isConsistent = isVariable(term)
        ? this.handOver(attribute, this.attach(term))
        : (attribute.domain?.take(term) ?? true);
      return isConsistent && this.wake(attribute);
    });
  }

  wake({ watchers }: Attribute): boolean {
    for (let index = watchers.length - 1; index >= 0; index--) if (!watchers[index].wake()) return false;
    return true;
  }

  relocate(relocate: Relocate): void {
    const constraints = new Set<Constraint>();
    for (const attribute of this.table.values()) {
      attribute.variable = relocate(attribute.variable);
      for (const watcher of attribute.watchers) constraints.add(watcher);
      for (const posting of attribute.postings) constraints.add(posting);
    }
    for (const { terms } of constraints) for (const [index, term] of terms.entries()) terms[index] = relocate(term);
  }

  /** Forgets the attributes of variables that are bound for good. Gives the objects whose changes need no undoing now. */
  forgetSettled(): Set<unknown> {
    const { store, stack } = this.machine;
    const settled = new Set<unknown>();
    if (this.table.size === 0) return settled;
    const revivable = this.codesOnTrail();
    const hasChoices = store.word(stack.level() + CHOICE.B) < store.areas.stackEnd;
    for (const attribute of this.table.values()) {
      const { code, variable, domain } = attribute;
      const value = store.load(addressOf(variable));
      // If the variable was bound to another variable, that one may have inherited its domain.
      const isSettled = hasChoices
        ? value !== variable && !revivable.has(code) && !(domain && isVariable(value))
        : !isVariable(store.deref(variable));
      if (!isSettled) continue;
      this.forget(code);
      settled.add(attribute).add(attribute.watchers).add(attribute.postings);
    }
    return settled;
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

  private forget(code: number): void {
    if (this.table.delete(code)) this.machine.store.areas.holdOutside(-ATTRIBUTE_BYTES, "");
  }

  /**
   * Passes the constraints on when one variable is bound to another. Watchers suspend again by themselves when woken.
   */
  private handOver({ domain, postings }: Attribute, heir: Attribute): boolean {
    const known = new Set(postings.length > 0 ? heir.postings : []);
    for (const posting of postings) if (!known.has(posting)) this.notePosting(heir, posting);
    if (!domain) return true;
    if (heir.domain) return domain.equate(heir.domain);
    this.setDomain(heir, domain);
    return domain.keepWithin(heir.type);
  }
}
