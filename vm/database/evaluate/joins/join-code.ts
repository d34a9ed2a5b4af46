/**
 * Compiles an index nested-loop join to JavaScript. The text holds only numbers and names made here, never a user's.
 * For `path(X, Z) <-- path(X, Y) & edge(Y, Z)` it is in outline:
 *
 *     for (let row = from; row < to; row++) {          the rows that are new
 *       const v0 = data[row * 2], v1 = data[row * 2 + 1];
 *       for (each entry of the index with the key v1) {  one loop for each further call
 *         const v2 = entries[entry + 1];
 *         path.addPair(v0, v2);
 */

import { ORDERS } from "../../../pam/operators.ts";
import { orderOf } from "../../drivers/query.ts";
import type { Meter } from "../../plan/explain.ts";
import type { Argument, Computation, TestGoal } from "../../plan/predicates.ts";
import { isVariable } from "../../plan/predicates.ts";
import type { Range } from "../../plan/schedule.ts";
import type { Demand, Extent } from "../extent.ts";
import type { Budget } from "../storage/budget.ts";
import type { Dictionary, Id } from "../storage/dictionary.ts";
import { ENTRY_BIT, NONE_ID } from "../storage/dictionary.ts";
import { ENTRY, SLOT } from "../storage/indexes.ts";
import type { Relation, RowList } from "../storage/relation.ts";
import { PairRelation } from "../storage/relation.ts";
import type { CodeBlock } from "./code-block.ts";
import type { Join } from "./join-program.ts";
import { JoinProgram } from "./join-program.ts";
import { Fault, operationOf, testOf } from "./operations.ts";
import type { Sieve } from "./sieve.ts";

const STEPS_BETWEEN_CHECKS = { plain: 100_000, measured: 1000 } as const;

/** On the ids of small integers, which are twice their values, these give the id of the result if that fits 32 bits. */
const ON_SMALL_INTEGERS: Partial<Record<Computation["operator"], (a: string, b: string) => string>> = {
  "+": (a, b) => `${a} + ${b}`,
  "-": (a, b) => `${a} - ${b}`,
  "*": (a, b) => `${a} * (${b} >> 1)`,
};

export interface Atom<Rows extends RowList = Relation> {
  readonly rows: Rows;
  readonly args: readonly Argument[];
}

export interface ReadOptions {
  readonly isLimited?: boolean;
  readonly range?: Range;
  /** The range is read from its end. */
  readonly isDescending?: boolean;
  /** Later calls that will test the one variable which this read binds, and bind no other. */
  readonly rivals?: readonly { readonly extent: Extent; readonly args: readonly Argument[] }[];
}

/** Names in the generated code. `carried` is the column whose cells the entries hold. */
type PostingList = Readonly<Record<"list" | "first" | "end", string>> & { readonly carried: number };
type IndexNames = Readonly<Record<"index" | "slots" | "entries" | "slotOfKey", string>> & { readonly carried: number };

/** Each method adds a step inside the loops of the earlier steps, so `continue` rejects the current bindings. */
export class JoinWriter {
  /** The number of the step that is being written, for the meter. */
  step = 0;
  private readonly program = new JoinProgram();
  /** Where the next step goes. */
  private innermost: CodeBlock = this.program.body;
  /** For each bound variable, the depth of the loop that binds it. The first has 0. */
  private readonly depths = new Map<number, number>();
  private depth = -1;
  /** The loops down to this depth hold an operation that may fail, and so must run to their ends. */
  private riskyDepth = 0;
  private readonly check: string;

  constructor(
    private readonly dictionary: Dictionary,
    budget: Budget,
    private readonly meter: Meter | undefined,
  ) {
    const interval = meter ? STEPS_BETWEEN_CHECKS.measured : STEPS_BETWEEN_CHECKS.plain;
    this.program.prologue.add(`let steps = ${interval};`);
    this.check = this.program.object((step: number) => {
      budget.clock.check();
      meter?.charge(step);
      return interval;
    });
  }

  isBound(arg: Argument): boolean {
    return !isVariable(arg) || this.depths.has(arg);
  }

  /** The first step: goes on for each row in the join's range that matches the arguments. */
  scan(atom: Atom<RowList>): void {
    this.loopOverRows(atom, "from", "to");
  }

  /** Goes on for each row that matches the arguments. No bound one may be a misfit, unless that is to match itself. */
  read(atom: Atom, options: ReadOptions = {}): void {
    const { program } = this;
    const { rows, args } = atom;
    const known = this.knownColumns(args);
    if (known.length === 0 && !options.range) {
      if (options.isLimited) this.loopOverRows(atom, "floor", "limit");
      else this.loopOverRows(atom, "0", program.atStart("count", `${program.object(rows)}.count`));
      return;
    }
    const { list, first, end, carried } = this.postingList(atom, options);
    const entry = program.newName("entry");
    this.enterLoop(
      options.isDescending
        ? `let ${entry} = ${end} - ${ENTRY.size}; ${entry} >= ${first}; ${entry} -= ${ENTRY.size}`
        : `let ${entry} = ${first}; ${entry} < ${end}; ${entry} += ${ENTRY.size}`,
    );
    const data = program.atStart("data", `${program.object(rows)}.data`);
    this.match(args, known, (column) =>
      column === carried
        ? `${list}[${entry} + ${ENTRY.cell}]`
        : `${data}[${list}[${entry} + ${ENTRY.row}] * ${rows.width} + ${column}]`,
    );
    if (options.rivals?.length) this.rejectIf(`${list}IsRivals && !${this.hasMatch(atom)}`);
  }

  /** Whether `readInto` applies: the read binds just one variable, which becomes the second of a pair. */
  canReadInto({ args }: Atom, sink: Atom): boolean {
    const [free, ...others] = args.filter((arg) => !this.isBound(arg));
    const isPair = sink.rows.width === 2 && sink.args[1] === free && this.isBound(sink.args[0]);
    return isPair && args.length > 1 && others.length === 0;
  }

  /** `read` and `add` in one, as the last step. */
  readInto(atom: Atom, options: ReadOptions, sink: Atom): void {
    const { list, first, end } = this.postingList(atom, options);
    const [name, length] = [this.program.object(sink.rows), `(${end} - ${first}) / ${ENTRY.size}`];
    this.program.prologue.add(`${name}.catchUp();`);
    this.innermost.add(`${name}.addEach(${this.value(sink.args[0])}, ${list}, ${first}, ${end});`);
    this.innermost.add(`steps -= ${length};`);
    this.count(length);
  }

  /** A semi-join. The free arguments must be different variables, and stay free. */
  readAny(atom: Atom): void {
    this.rejectIf(`!${this.hasMatch(atom)}`);
  }

  /** An anti-join: goes on if no row matches. None does if one of the arguments `joined` is a misfit. */
  readNone(atom: Atom, joined: readonly Argument[]): void {
    this.rejectIf(`${this.hasMatch(atom)} && !(${this.anyMisfit(joined)})`);
  }

  skipMisfits(args: readonly Argument[]): void {
    if (args.some(isVariable)) this.rejectIf(this.anyMisfit(args));
  }

  /** An equation with a free side binds that. */
  test({ test, args }: TestGoal): void {
    const free = args.findIndex((arg) => !this.isBound(arg));
    const [a, b = a] = args.map((arg) => this.value(arg));
    const order = orderOf(test);
    const general = (): string => `${this.program.object(testOf(test, this.dictionary))}(${a}, ${b})`;
    if (free >= 0) this.define(args[free] as number, free === 0 ? b : a);
    else if (test === "present") this.rejectIf(`${a} === ${NONE_ID}`);
    else if (test === "=") this.rejectIf(`${a} !== ${b} || isMisfit(${a})`);
    else if (test === "\\=") this.rejectIf(`${a} === ${b} || ${this.anyMisfit(args)}`);
    else if (!order) this.rejectIf(`!${general()}`);
    else {
      const operator = (ORDERS[order].isReversed ? ">" : "<") + (ORDERS[order].orEqual ? "=" : "");
      this.rejectIf(`!(${areSmall(a, b)} ? ${a} ${operator} ${b} : ${general()})`);
    }
  }

  /** If the result is a `Fault`, it goes into `faults` after the variables `kept`, and the bindings go no further. */
  compute(goal: Computation, line: number, faults: RowList, kept: readonly number[]): void {
    const { program, dictionary } = this;
    // A unary operation gets its operand twice.
    const [a, b = a] = goal.args.map((arg) => this.value(arg));
    const general = `${program.object(operationOf(goal, line, dictionary))}(${a}, ${b})`;
    const quick = ON_SMALL_INTEGERS[goal.operator]?.(a, b);
    this.define(
      goal.result,
      quick ? `${areSmall(a, b)} && ((${quick}) | 0) === ${quick} ? (${quick}) | 0 : ${general}` : general,
    );
    const isFault = program.object((id: Id) => dictionary.cellOf(id) instanceof Fault);
    const failed = this.innermost.open(`if (isMisfit(v${goal.result}) && ${isFault}(v${goal.result}))`);
    this.append({ rows: faults, args: [...kept, goal.result] }, failed).add("continue;");
    this.riskyDepth = this.depth;
  }

  sift(sieve: Sieve, kept: readonly number[]): void {
    const name = this.program.object(sieve);
    const trial = this.innermost.open(`if (${name}.pause > 0) ${name}.pause--; else`);
    this.stage({ rows: sieve.seen, args: kept }, trial).add(`if (!${name}.passes()) continue;`);
  }

  add(atom: Atom, block = this.innermost): void {
    const { rows, args } = atom;
    const name = this.program.object(rows);
    this.program.prologue.add(`${name}.catchUp();`);
    if (rows instanceof PairRelation) block.add(`${name}.addPair(${this.pair(args)});`);
    else this.stage(atom, block).add(`${name}.admit();`);
  }

  /** Adds the row without asking whether it is there already. */
  append(atom: Atom<RowList>, block = this.innermost): CodeBlock {
    return this.stage(atom, block).add(`${this.program.object(atom.rows)}.count++;`);
  }

  /** The last step: leaves the loops that bind none of these arguments, since they could only find the same ones again. */
  goOnWithOther(args: readonly Argument[]): void {
    const depth = Math.max(
      this.riskyDepth,
      ...args.filter(isVariable).map((variable) => this.depths.get(variable) ?? 0),
    );
    if (depth < this.depth) this.innermost.add(`continue loop${depth};`);
  }

  /** Adds the key to the demand, unless all rows are wanted anyway. */
  ask({ extent, keys }: Demand, key: readonly Argument[]): void {
    const isWanted = this.program.atStart("isWanted", `${this.program.object(extent)}.isWanted`);
    this.add({ rows: keys, args: key }, this.innermost.open(`if (!${isWanted})`));
  }

  /**
   * Goes on if the rows for the key are there, or if one of the arguments `unless` is a misfit. Otherwise it adds the key to
   * the demand, and the bindings to `waiting`.
   */
  require(demand: Demand, key: readonly Argument[], waiting: Atom<RowList>, unless: readonly Argument[]): void {
    const { program } = this;
    const isWhole = program.atStart("isWhole", `${program.object(demand.extent)}.isWhole`);
    const asking = this.innermost.open(`if (!${isWhole} && !(${this.anyMisfit(unless)}))`);
    this.stage({ rows: demand.keys, args: key }, asking);
    const missing = asking.open(
      `if (${program.object(demand.keys)}.numberOfStaged() >= ${program.object(demand)}.done)`,
    );
    this.append(waiting, missing).add("continue;");
  }

  raise(fault: number): void {
    const raise = this.program.object((id: Id) => (this.dictionary.cellOf(id) as Fault).raise());
    this.innermost.add(`${raise}(v${fault});`);
  }

  /** Counts the bindings that have passed the current step. */
  count(number = "1"): void {
    if (this.meter) this.innermost.add(`${this.program.object(this.meter.rows)}[${this.step}] += ${number};`);
  }

  finish(): Join {
    return this.program.compile();
  }

  private knownColumns(args: readonly Argument[]): number[] {
    return [...args.keys()].filter((column) => this.isBound(args[column]));
  }

  /** Declares the list of the rows that match, and the entries at which to start and to end. */
  private postingList(atom: Atom, { isLimited, range, rivals = [] }: ReadOptions): PostingList {
    const { program } = this;
    const [list, first, end, slot] = ["list", "first", "end", "slot"].map((stem) => program.newName(stem));
    const { index, slots, entries, carried, slotOfKey } = this.indexOn(atom, range?.column);
    const search = (bound: Argument, orEqual: boolean): string =>
      `${index}.search(${slot}, ${this.value(bound)}, ${orEqual}, ${program.object(this.dictionary.compare)})`;
    const start = isLimited ? `${index}.entryFrom(${slot}, floor)` : `${slots}[${slot} + ${SLOT.start}]`;
    const stop = isLimited ? `${index}.entryFrom(${slot}, limit)` : `${index}.endOf(${slot})`;
    this.innermost.add(
      `const ${slot} = ${slotOfKey};`,
      `let ${list} = ${entries};`,
      `let ${first} = ${range?.low === undefined ? start : search(range.low, true)};`,
      `let ${end} = ${range?.high === undefined ? stop : search(range.high, false)};`,
    );
    if (rivals.length > 0) this.innermost.add(`let ${list}IsRivals = false;`);
    // Taking the shortest list of candidates makes the join of a cycle worst-case optimal, as in Generic Join.
    for (const { extent, args } of rivals) {
      const isWhole = program.atStart("isWhole", `${program.object(extent)}.isWhole`);
      const rival = this.indexOn({ rows: extent.rows, args }, undefined, isWhole);
      this.innermost
        .open(`if (${isWhole})`)
        .add(`const slot = ${rival.slotOfKey};`)
        .open(`if (${ENTRY.size} * ${rival.slots}[slot + ${SLOT.count}] < ${end} - ${first})`)
        .add(`${list} = ${rival.entries};`, `${first} = ${rival.slots}[slot + ${SLOT.start}];`)
        .add(`${end} = ${rival.index}.endOf(slot);`, `${list}IsRivals = true;`);
    }
    return { list, first, end, carried };
  }

  /** The names of an index on the known columns and of its arrays, and the expression that finds the slot of their values. */
  private indexOn({ rows, args }: Atom, sortedBy?: number, condition?: string): IndexNames {
    const { program } = this;
    const known = this.knownColumns(args);
    const object = rows.indexOn(known, sortedBy);
    const index = program.object(object);
    program.prologue.add(`${condition ? `if (${condition}) ` : ""}${index}.catchUp();`);
    const key = known.map((column) => args[column]);
    return {
      index,
      carried: object.carried,
      slots: program.atStart("slots", `${index}.slots`),
      entries: program.atStart("entries", `${index}.entries`),
      slotOfKey: key.length === 1 ? `${index}.slotOfOne(${this.value(key[0])})` : `${index}.slotOf(${this.array(key)})`,
    };
  }

  private hasMatch(atom: Atom): string {
    const { rows, args } = atom;
    const name = this.program.object(rows);
    const known = this.knownColumns(args).length;
    if (known === 0) return `(${name}.count > 0)`;
    if (known < args.length) {
      const { slots, slotOfKey } = this.indexOn(atom);
      return `(${slots}[${slotOfKey} + ${SLOT.count}] > 0)`;
    }
    this.program.prologue.add(`${name}.catchUp();`);
    return rows instanceof PairRelation ? `${name}.hasPair(${this.pair(args)})` : `${name}.has(${this.array(args)})`;
  }

  private loopOverRows({ rows, args }: Atom<RowList>, first: string, end: string): void {
    const row = this.program.newName("row");
    const data = this.program.atStart("data", `${this.program.object(rows)}.data`);
    this.enterLoop(`let ${row} = ${first}; ${row} < ${end}; ${row}++`);
    this.match(args, [], (column) => `${data}[${row} * ${rows.width} + ${column}]`);
  }

  private enterLoop(head: string): void {
    this.innermost = this.innermost.open(`loop${++this.depth}: for (${head})`);
    this.innermost.add(`if (--steps < 0) steps = ${this.check}(${this.step});`);
  }

  /** Binds the free arguments to the cells of a row, and compares the bound ones that an index has not. */
  private match(args: readonly Argument[], compared: readonly number[], cellAt: (column: number) => string): void {
    args.forEach((arg, column) => {
      if (!this.isBound(arg)) this.define(arg as number, cellAt(column));
      else if (!compared.includes(column))
        this.rejectIf(`${cellAt(column)} !== ${this.value(arg)} || ${this.anyMisfit([arg])}`);
    });
  }

  private stage({ rows, args }: Atom<RowList>, block: CodeBlock): CodeBlock {
    const [name, start] = [this.program.object(rows), this.program.newName("start")];
    const cells = args.map((arg, column) => `${name}.data[${start} + ${column}] = ${this.value(arg)};`);
    return block.add(`const ${start} = ${name}.reserve();`, ...cells);
  }

  private rejectIf(condition: string): void {
    this.innermost.add(`if (${condition}) continue;`);
  }

  private define(variable: number, value: string): void {
    this.innermost.add(`const v${variable} = ${value};`);
    this.depths.set(variable, this.depth);
  }

  private anyMisfit(args: readonly Argument[]): string {
    const tests = args.filter(isVariable).map((variable) => `isMisfit(v${variable})`);
    return tests.join(" || ") || "false";
  }

  private value(arg: Argument): string {
    return isVariable(arg) ? `v${arg}` : `(${this.dictionary.idOf(arg.datum)})`;
  }

  private pair(args: readonly Argument[]): string {
    return [...(args.length === 1 ? ["0"] : []), ...args.map((arg) => this.value(arg))].join(", ");
  }

  /** An expression that fills an array of its own with the values, and gives that. */
  private array(args: readonly Argument[]): string {
    const name = this.program.object(new Int32Array(args.length));
    return `(${[...args.map((arg, at) => `${name}[${at}] = ${this.value(arg)}`), name].join(", ")})`;
  }
}

function areSmall(a: string, b: string): string {
  return `((${a} | ${b}) & ${ENTRY_BIT}) === 0`;
}
