/** What `stdlib/term_databases.ptl` is built on. */

import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import {
  addressOf,
  CELL,
  highHalf,
  isCompound,
  isImmediate,
  isVariable,
  smallInteger,
  smallValue,
  TAG_BITS,
  WORD,
  WORD_SHIFT,
} from "../../machine/memory/cells.ts";
import type { HostObject } from "../../machine/memory/handles.ts";
import { DUE_GUARDS } from "../../machine/memory/layout.ts";
import type { Choices, HostProcedure, Jump, Primitive } from "../../machine/run/host.ts";
import { bound, handleArgument, requireMember } from "../../machine/terms/arguments.ts";
import { Flattener, isConstrained, mixHash } from "../../machine/terms/flat-terms.ts";
import type { RuntimeType } from "../../machine/terms/type-table.ts";
import { unify } from "../../machine/terms/unify.ts";
import { LEAST_BATCH, tryBatch } from "../solutions/batches.ts";
import { handlesIn } from "../tabling/containers.ts";
import { NONE, RUN_MASK } from "./chains.ts";
import type { Search } from "./entries.ts";
import { ANY, Entries } from "./entries.ts";

/** What an entry is charged, with its share of the indexes and of spare room. */
const bytesOfEntry = (flatWords: number): number => 160 + 2 * WORD * flatWords;
/** Fewer dead words are not worth a copy of the rest. */
const LEAST_DEAD_WORDS = 4096;
const CONTAINER = "this term database";

class TermDatabase implements HostObject {
  entries = new Entries();
  readonly storedHandles = new Set<number>();
  changedAt = 0;
  private readonly flattener: Flattener;
  private added = 0;
  private held = 0;

  constructor(
    private readonly machine: Machine,
    private readonly type: RuntimeType,
  ) {
    this.flattener = machine.part(Flattener);
  }

  add(term: Term): void {
    const { machine, flattener } = this;
    if (flattener.flattenPlain(term)) requireMember(machine, term, this.type, CONTAINER);
    else {
      // The copy gets the narrower restrictions, and the caller's term keeps its own.
      machine.store.tentatively(
        () => requireMember(machine, term, this.type, CONTAINER) && flattener.flatten([term]).length > 0,
      );
    }
    if (flattener.hasHandles) for (const handle of handlesIn(machine, [term])) this.storedHandles.add(handle);
    this.charge(bytesOfEntry(flattener.length));
    this.entries.add(++this.added, keysOf(machine, term), flattener);
  }

  search(pattern: Term): Search {
    if (this.entries.isMostlyDead(LEAST_DEAD_WORDS)) this.entries = this.entries.withoutDead();
    return this.entries.search(keysOf(this.machine, pattern));
  }

  remove(entry: number): void {
    const { entries } = this;
    this.charge(-bytesOfEntry(entries.endOf(entry) - entries.startOf(entry)));
    entries.remove(entry);
  }

  /** Unifies the pattern with a copy of the entry. */
  matches({ entries }: Search, entry: number, pattern: Term): boolean {
    return this.flattener.unifyWith(pattern, entries.words, entries.startOf(entry), entries.endOf(entry));
  }

  /** For an entry without constraints. */
  copy({ entries }: Search, entry: number): Term {
    return this.flattener.buildTerm(entries.words, entries.startOf(entry), entries.endOf(entry));
  }

  dispose(): void {
    this.machine.store.areas.holdOutside(-this.held, "");
  }

  private charge(bytes: number): void {
    const { store, handles } = this.machine;
    store.areas.holdOutside(bytes, "a term database");
    handles.noteChange(this);
    handles.newBytes += Math.max(bytes, 0);
    this.held += bytes;
  }
}

/** The key of an argument depends on the constructor too, so that terms of different constructors stay apart. */
function keysOf(machine: Machine, root: Term): number[] {
  const { store, terms } = machine;
  const term = store.deref(root);
  const arity = isCompound(term) ? terms.arityOf(term) : 0;
  const keys = new Array<number>(arity + 1);
  keys[0] = keyOf(machine, term | 0, highHalf(term), 0);
  const seed = mixHash(0, keys[0]);
  for (let index = 0; index < arity; index++) {
    const at = store.resolve(terms.firstArgument(term) + index * CELL) >>> WORD_SHIFT;
    keys[index + 1] = keyOf(machine, store.signedWords[at], store.signedWords[at + 1], seed);
  }
  return keys;
}

/** Takes the halves of a dereferenced cell. */
function keyOf({ store, terms }: Machine, low: number, high: number, seed: number): number {
  if (isVariable(low)) return ANY;
  let hash = seed;
  if (isImmediate(low)) {
    const placeInRun = (low >> TAG_BITS) & RUN_MASK;
    hash = mixHash(mixHash(hash, low ^ (placeInRun << TAG_BITS)), high) ^ placeInRun;
  } else if (isCompound(low)) hash = mixHash(hash, terms.keyOf(low));
  else {
    const start = addressOf(low) + CELL;
    for (let at = start, end = start + terms.lengthOf(low); at < end; at += WORD) hash = mixHash(hash, store.word(at));
  }
  return hash === NONE || hash === ANY ? ANY + 1 : hash;
}

const databaseAt = (machine: Machine, handle: Term): TermDatabase => handleArgument(machine, handle, "a term database");

export const TERM_DATABASE_PRIMITIVES = {
  new_term_database: (machine, [type]) =>
    machine.terms.handle(
      machine.handles.add(new TermDatabase(machine, machine.typeOf(bound(machine, type, "new_term_database")))),
    ),
  add_term(machine, [handle, term]) {
    databaseAt(machine, handle).add(term);
    return true;
  },
  /** Fails if it has left terms for which only a guard can tell whether they match. */
  remove_terms(machine, [handle, pattern]) {
    const database = databaseAt(machine, handle);
    const search = database.search(pattern);
    const { store } = machine;
    let isDone = true;
    for (let entry = search.next(); entry !== NONE; entry = search.next()) {
      const isCertain = store.tentatively(() => {
        if (!database.matches(search, entry, pattern)) return false;
        isDone &&= store.counter(DUE_GUARDS) === 0;
        return store.counter(DUE_GUARDS) === 0;
      });
      if (isCertain) database.remove(entry);
    }
    return isDone;
  },
  remove_numbered_term(machine, [handle, number]) {
    const database = databaseAt(machine, handle);
    const entry = database.entries.numbered(smallValue(machine.store.deref(number)));
    if (entry !== NONE) database.remove(entry);
    return true;
  },
  term_count: (machine, [handle]) => smallInteger(databaseAt(machine, handle).entries.count),
} satisfies Record<string, Primitive>;

/** The solutions of a search. A fourth argument gets the number of the term. */
class StoredTerms implements Choices<boolean | Jump> {
  private entry: number;
  private following: number;
  private given = 0;

  constructor(
    private readonly machine: Machine,
    private readonly database: TermDatabase,
    private readonly search: Search,
  ) {
    this.entry = search.next();
    this.following = search.next();
  }

  get isSingle(): boolean {
    return this.entry !== NONE && this.following === NONE;
  }

  isExhausted(): boolean {
    return this.entry === NONE;
  }

  /** A batch is no larger than what the caller has had so far, so one that stops early wastes little. */
  attempt(args: readonly Term[]): boolean | Jump {
    const { machine, search } = this;
    const wantsNumber = args.length > 3;
    if (this.given >= LEAST_BATCH && !wantsNumber && this.isPlain())
      return tryBatch(machine, args[2], this.given, () =>
        this.isPlain() ? this.database.copy(search, this.take()) : undefined,
      );
    const entry = this.take();
    if (!this.database.matches(search, entry, args[2])) return false;
    return !wantsNumber || unify(machine, args[3], smallInteger(search.entries.numberOf(entry)));
  }

  /** Whether there is a next entry, without constraints. */
  private isPlain(): boolean {
    const { entries } = this.search;
    return this.entry !== NONE && !isConstrained(entries.words, entries.startOf(this.entry));
  }

  private take(): number {
    const { entry } = this;
    this.entry = this.following;
    this.following = this.search.next();
    this.given++;
    return entry;
  }
}

const storedTerms: HostProcedure = (machine, args) => {
  const database = databaseAt(machine, args[0]);
  const solutions = new StoredTerms(machine, database, database.search(args[2]));
  return solutions.isSingle ? solutions.attempt(args) : solutions;
};

export const TERM_DATABASE_PROCEDURES = {
  stored_term: storedTerms,
  numbered_term: storedTerms,
} satisfies Record<string, HostProcedure>;
