/**
 * Rewrites the code of a program that has guards, so that each guard is called like any relation, wherever it falls
 * due. The linker does this because a module cannot know whether the terms that it binds will have guards.
 *
 * Prolog systems wake suspended goals at the next call. Here a guard must run before the next commit or test, so each
 * instruction that may bind is followed by a test for due guards. In the middle of a clause a call would lose the
 * registers. It is therefore made as a _side call_, in the manner of `\+ \+ Goal`: behind a choice point that saves
 * them, and with a flag that survives backtracking for the result. A guard gets a ground term, so no binding is lost.
 *
 *         neck T                       only after a `mark`, which the collector must see as a choice point
 *         try Back, <live registers>
 *         call <goal>; test note_held; jump BACKTRACK
 *     Back: trust <live registers>
 *         apply T, resume_mark         only after a `mark`: opens it again
 *         test has_held, else Failed
 *
 * On a ground term, a guard that is a simple test (`guard-tests.ts`) is inlined instead.
 */

import { CALL_GUARDS } from "../machine/terms/guards.ts";
import type { Fallback, Instruction, InstructionOf, Label, Register, Value } from "../pam/bytecode/instructions.ts";
import { BACKTRACK, constantIndex, constantValue, INSTRUCTIONS } from "../pam/bytecode/instructions.ts";
import type { LiveSet } from "../pam/bytecode/liveness.ts";
import { liveRegisters } from "../pam/bytecode/liveness.ts";
import type { CodeUnit, Constant, Procedure } from "../pam/bytecode/module.ts";
import { QUERY_NAME } from "../pam/bytecode/module.ts";
import { mayBind, rename, usesOf } from "../pam/bytecode/operands.ts";
import type { PrimitiveName } from "../pam/declarations/builtins.ts";
import type { QualifiedName } from "../pam/names.ts";
import { derivedName, ENTRY_ROLE, referredBy } from "../pam/names.ts";
import { checkerName, UNIFY } from "./guard-code.ts";
import type { GuardTest } from "./guard-tests.ts";

/** Whether what follows the instruction is reached only when a guard has woken. */
export function startsDetour(instruction: Instruction | undefined): boolean {
  return instruction?.op === "test" && ["guards_due", "guards_woke"].includes(instruction.primitive);
}

export function withWaking(unit: CodeUnit, tests: ReadonlyMap<QualifiedName, GuardTest>): CodeUnit {
  const tables = new Tables(unit);
  const procedures = unit.procedures.map((each) => new Rewriter(each, tables, tests).rewrite());
  return { ...unit, callees: tables.callees, constants: tables.constants, functors: tables.functors, procedures };
}

/** The tables of a unit, which grow by what the new code refers to. */
class Tables {
  readonly callees: CodeUnit["callees"][number][];
  readonly constants: Constant[];
  readonly functors: CodeUnit["functors"][number][];
  private readonly added = new Map<unknown, number>();

  constructor(unit: CodeUnit) {
    this.callees = [...unit.callees];
    this.constants = [...unit.constants];
    this.functors = [...unit.functors];
  }

  callee(name: QualifiedName): number {
    return this.indexIn(this.callees, name, { kind: "relation", name });
  }

  constant(constant: Constant): Value {
    return constantValue(this.indexIn(this.constants, constant, constant));
  }

  functor(functor: GuardTest["functor"]): number {
    return this.indexIn(this.functors, functor, { name: functor.name, arity: functor.arity });
  }

  private indexIn<T>(table: T[], key: unknown, entry: T): number {
    if (!this.added.has(key)) this.added.set(key, table.push(entry) - 1);
    return this.added.get(key) as number;
  }
}

function mayWakeGuards(instruction: Instruction): boolean {
  if (instruction.op === "apply") return ["new_array", "close_bag"].includes(instruction.primitive);
  return mayBind(instruction);
}

const isUnification = ({ op }: Instruction): boolean => INSTRUCTIONS[op].binds === "by unifying";

/** What holds when an instruction is reached. */
interface State {
  readonly hasEnvironment: boolean;
  /** The register of the `mark` that is open. */
  readonly trail: Register | undefined;
}

function statesOf(code: readonly Instruction[]): State[] {
  const states: State[] = [{ hasEnvironment: false, trail: undefined }];
  code.forEach((instruction, index) => {
    const { op } = instruction;
    const { hasEnvironment, trail } = states[index] ?? states[0];
    const after: State = {
      hasEnvironment: op === "allocate" || (hasEnvironment && op !== "deallocate"),
      trail: op === "mark" ? instruction.trail : INSTRUCTIONS[op].endsEntryTests ? undefined : trail,
    };
    const { jumps, alternative } = usesOf(instruction);
    states[index] ??= states[0];
    for (const next of [jumps, alternative ?? [], INSTRUCTIONS[op].continues ? index + 1 : []].flat())
      states[next] = after;
  });
  return states;
}

/** Label n stands for the old instruction n, and new labels are numbered after those. */
class Rewriter {
  private readonly code: Instruction[] = [];
  private readonly lines: number[] = [];
  private readonly positions: number[];
  private readonly states: readonly State[];
  private readonly live: ReadonlyMap<Label, LiveSet>;
  /** Two registers that the procedure does not use. Those of inlined guards come after them. */
  private readonly scratch: Register;
  private readonly ownTrail: Register;
  private index = 0;

  constructor(
    private readonly procedure: Procedure,
    private readonly tables: Tables,
    private readonly tests: ReadonlyMap<QualifiedName, GuardTest>,
  ) {
    const { code, arity } = procedure;
    const uses = code.map(usesOf);
    this.positions = code.map(() => 0);
    this.states = statesOf(code);
    this.live = liveRegisters(code, uses, { at: code.keys() });
    this.scratch = uses.reduce((most, { writes }) => writes.reduce((a, b) => Math.max(a, b + 1), most), arity);
    this.ownTrail = this.scratch + 1;
  }

  rewrite(): Procedure {
    const { code, name } = this.procedure;
    // The host calls these with values from outside, whose guards are due.
    if (name === QUERY_NAME || name.endsWith(derivedName("", ENTRY_ROLE)))
      this.wake(this.states[0], this.liveAt(0), BACKTRACK);
    code.forEach((instruction, index) => {
      this.index = index;
      this.placeLabel(index);
      if (instruction.op === "differ") this.differ(instruction);
      else if (instruction.op === "test" && ["check_guard", "require_guard"].includes(instruction.primitive))
        this.check(instruction);
      else if (mayWakeGuards(instruction)) this.bind(instruction);
      else this.emit(instruction);
    });
    const renaming = { register: (register: Register) => register, label: (label: Label) => this.positions[label] };
    return { ...this.procedure, code: this.code.map((each) => rename(each, renaming)), lines: this.lines };
  }

  private bind(instruction: Instruction): void {
    const { index } = this;
    const state = this.states[index];
    const fallback = "else" in instruction ? instruction.else : BACKTRACK;
    const saved = this.liveAt(index + 1, fallback);
    if (fallback === BACKTRACK || state.trail !== undefined) {
      const next = this.procedure.code[index + 1];
      this.emit(instruction);
      // A run of unifications that fail alike wakes once, at its end.
      if (!isUnification(next) || !("else" in next) || next.else !== fallback) this.wake(state, saved, fallback);
      return;
    }
    // The compiler has left out the `mark`, because the instruction cannot fail after binding. A woken guard can make
    // it do so.
    const [trail, failed] = [this.ownTrail, this.label()];
    this.emit({ op: "mark", trail }, { ...instruction, else: failed } as Instruction);
    this.wake({ ...state, trail }, saved, failed);
    this.emit({ op: "keep" }, { op: "jump", to: index + 1 });
    this.placeLabel(failed);
    this.emit({ op: "undo", trail }, { op: "jump", to: fallback });
  }

  private wake(state: State, saved: readonly Register[], failed: Fallback): void {
    const done = this.label();
    this.test("guards_due", [], done);
    this.emit({ op: "apply", to: this.scratch, primitive: "take_due_guards", args: [] });
    this.sideCall(CALL_GUARDS, [this.scratch], state, saved, failed);
    this.placeLabel(done);
  }

  /** Terms also differ if unifying them breaks a guard. */
  private differ(instruction: InstructionOf<"differ">): void {
    const { left, right, else: fallback } = instruction;
    const [next, unifiable] = [this.index + 1, this.label()];
    this.emit({ ...instruction, else: unifiable }, { op: "jump", to: next });
    this.placeLabel(unifiable);
    this.test("guards_woke", [], fallback);
    this.sideCall(UNIFY, [left, right], this.states[this.index], this.liveAt(next, fallback), next);
    this.emit({ op: "jump", to: fallback });
  }

  /** Calls the guard at once if the term is ground. Otherwise the original primitive suspends it. */
  private check(instruction: InstructionOf<"test">): void {
    const { args, primitive, else: fallback } = instruction;
    const reference = this.tables.constants[constantIndex(args[1])];
    const guard = reference?.kind === "string" ? referredBy(reference.value) : undefined;
    if (!guard) return void this.bind(instruction);
    const isRequired = primitive === "require_guard";
    const [next, open, broken] = [this.index + 1, this.label(), this.label()];
    const saved = isRequired ? this.liveAt(this.index) : this.liveAt(next, fallback);
    this.test("ground", [args[0]], open);
    const failed = isRequired ? broken : fallback;
    const test = this.tests.get(guard);
    if (test) this.inline(test, args[0], next, failed);
    else {
      this.sideCall(checkerName(guard), [args[0]], this.states[this.index], saved, failed);
      this.emit({ op: "jump", to: next });
    }
    this.placeLabel(broken);
    if (isRequired) this.test("refuse_result", args, fallback);
    this.placeLabel(open);
    this.emit(instruction);
  }

  private inline({ functor, code, constants }: GuardTest, term: Value, held: Label, failed: Fallback): void {
    const labels = code.map(() => this.label());
    const renaming = {
      register: (register: Register) => this.ownTrail + 1 + register,
      label: (label: Label) => labels[label],
      constant: (value: Value) => this.tables.constant(constants[constantIndex(value)]),
    };
    const fields = Array.from({ length: functor.arity }, (_, at) => ({ fresh: true, value: renaming.register(at) }));
    this.emit({ op: "get_structure", term, functor: this.tables.functor(functor), fields, else: failed });
    code.forEach((original, index) => {
      const copy = rename(original, renaming);
      this.placeLabel(labels[index]);
      if (copy.op === "proceed") this.emit({ op: "jump", to: held });
      else if (copy.op === "jump" && copy.to === BACKTRACK) this.emit({ op: "jump", to: failed });
      else this.emit("else" in copy && copy.else === BACKTRACK ? { ...copy, else: failed } : copy);
    });
  }

  private sideCall(
    goal: QualifiedName,
    args: readonly Value[],
    { trail, hasEnvironment }: State,
    live: readonly Register[],
    failed: Fallback,
  ): void {
    const back = this.label();
    const saved = live.filter((register) => register !== trail);
    if (trail !== undefined) this.emit({ op: "neck", trail, alternative: back, saved });
    this.emit({ op: "try", alternative: back, saved });
    if (!hasEnvironment) this.emit({ op: "allocate", slots: 0 });
    this.emit({ op: "call", callee: this.tables.callee(goal), args });
    this.test("note_held", [], BACKTRACK);
    this.emit({ op: "jump", to: BACKTRACK });
    this.placeLabel(back);
    this.emit({ op: "trust", restored: saved });
    if (trail !== undefined) this.emit({ op: "apply", to: trail, primitive: "resume_mark", args: [] });
    this.test("has_held", [], failed);
  }

  private liveAt(...labels: Fallback[]): Register[] {
    return [...new Set(labels.flatMap((label) => this.live.get(label)?.sorted() ?? []))];
  }

  private test(primitive: PrimitiveName, args: readonly Value[], fallback: Fallback): void {
    this.emit({ op: "test", primitive, args, else: fallback });
  }

  private emit(...instructions: Instruction[]): void {
    for (const instruction of instructions) {
      this.code.push(instruction);
      this.lines.push(this.procedure.lines[this.index]);
    }
  }

  private label(): Label {
    return this.positions.push(0) - 1;
  }

  private placeLabel(label: Label): void {
    this.positions[label] = this.code.length;
  }
}
