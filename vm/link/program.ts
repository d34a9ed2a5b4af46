import { LinkError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { CHAR, constant, smallInteger, type Term } from "../machine/memory/cells.ts";
import type { CodePoint, HostDefinition, LinkedCode, LinkedProcedure, LinkedUnit } from "../machine/run/code.ts";
import { type Continuation, SERVICES } from "../machine/run/code.ts";
import { newFactTable } from "../machine/terms/fact-table.ts";
import { type Constructor, found } from "../machine/terms/symbols.ts";
import {
  type CodeUnit,
  type Constant,
  type Procedure,
  type ProcedureId,
  procedureKey,
} from "../pam/bytecode/module.ts";
import { isCall } from "../pam/bytecode/operands.ts";
import { builtin, type QualifiedName, withoutInstance } from "../pam/names.ts";
import { BUFFERED_UNIT, hostNameOf } from "./buffered-code.ts";
import { checkerUnit, finderUnit, GUARD_UNIT, UNIFY_UNIT } from "./guard-code.ts";
import { type GuardTest, guardTestOf } from "./guard-tests.ts";
import { CONTINUATION_NAMES, SYSTEM_UNIT, systemProcedure } from "./system-code.ts";
import { withWaking } from "./waking.ts";

/** The linked code of a program. Queries are added to it as they are asked. */
export class Program implements LinkedCode {
  readonly continuations: Readonly<Record<Continuation, number>>;
  readonly services = new Map<number, HostDefinition & { readonly point: number }>();
  /** Number 0 is left out, so that it can stand for no point. */
  private readonly points: (CodePoint | undefined)[] = [undefined];
  private readonly procedures = new Map<string, LinkedProcedure>();
  private readonly entries = new Map<QualifiedName, number>();
  private readonly guardTests = new Map<QualifiedName, GuardTest>();

  constructor(
    private readonly machine: Machine,
    units: readonly CodeUnit[],
    hosted: readonly HostDefinition[],
    /** Gives the host procedures that are made only when some code calls them. */
    private readonly hostedOnDemand: (name: QualifiedName) => HostDefinition | undefined,
  ) {
    machine.codePointOf = (point) => this.point(point);
    for (const definition of hosted) this.addHosted({ ...definition, name: hostNameOf(definition.name) });
    if (machine.symbols.hasGuards) {
      const guards = this.guardsIn(units).map(({ guard }) => guard.name);
      this.resolve([
        GUARD_UNIT,
        finderUnit(guards),
        ...this.withGuards([SYSTEM_UNIT, BUFFERED_UNIT, UNIFY_UNIT, ...units]),
      ]);
    } else this.resolve([SYSTEM_UNIT, BUFFERED_UNIT, ...units]);
    this.continuations = Object.fromEntries(
      CONTINUATION_NAMES.map((name) => [name, this.entryOf(builtin(`(${name})`))]),
    ) as Program["continuations"];
  }

  get pointCount(): number {
    return this.points.length;
  }

  /** The units may call each other, and all that was linked before. */
  link(units: readonly CodeUnit[]): void {
    this.resolve(this.machine.symbols.hasGuards ? this.withGuards(units) : units);
  }

  procedure(id: ProcedureId): LinkedProcedure {
    return found(this.procedures.get(procedureKey(id)), `the ${procedureKey(id)}`);
  }

  entryOf(name: QualifiedName): number {
    const known = this.entries.get(name);
    if (known) return known;
    const point = this.pointAt(this.procedure({ kind: "relation", name }), 0);
    this.entries.set(name, point);
    return point;
  }

  pointAt(procedure: LinkedProcedure, index: number): number {
    const point = procedure.points.get(index) ?? this.points.push({ procedure, index }) - 1;
    procedure.points.set(index, point);
    return point;
  }

  point(number: number): CodePoint {
    const point = this.points[number];
    if (!point) throw new Error(`${number} is no code point`);
    return point;
  }

  private resolve(units: readonly CodeUnit[]): void {
    const linked = units.map((unit) => this.define(unit));
    units.forEach((unit, index) => {
      for (const callee of unit.callees) linked[index].callees.push(this.callee(callee));
      checkCalls(unit, linked[index]);
    });
  }

  private callee(id: ProcedureId): LinkedProcedure {
    const definition = this.procedures.has(procedureKey(id)) ? undefined : this.hostedOnDemand(id.name);
    if (definition) this.addHosted(definition);
    return this.procedure(id);
  }

  private guardsIn(units: readonly CodeUnit[]): { guard: Procedure; unit: CodeUnit; guarded: Constructor[] }[] {
    return units.flatMap((unit) =>
      unit.procedures.flatMap((guard) => {
        const guarded = guard.kind === "relation" && this.machine.symbols.guardedBy.get(withoutInstance(guard.name));
        return guarded ? [{ guard, unit, guarded }] : [];
      }),
    );
  }

  /** The units rewritten to wake guards, and the checkers of the guards that they define. */
  private withGuards(units: readonly CodeUnit[]): CodeUnit[] {
    for (const { guard, unit, guarded } of this.guardsIn(units)) {
      const test = guardTestOf(guard, unit, guarded);
      if (test) this.guardTests.set(guard.name, test);
    }
    const checkers = this.checkersFor(units.flatMap(({ procedures }) => procedures));
    return [...units.map((unit) => withWaking(unit, this.guardTests)), ...checkers];
  }

  private checkersFor(procedures: readonly Procedure[]): CodeUnit[] {
    const { guardedBy } = this.machine.symbols;
    const relations = new Map(procedures.flatMap((each) => (each.kind === "relation" ? [[each.name, each]] : [])));
    const named = (name: QualifiedName): Procedure | undefined =>
      relations.get(name) ?? this.procedures.get(procedureKey({ kind: "relation", name }));
    return [...relations.values()].flatMap((relation) => {
      const guarded = guardedBy.get(withoutInstance(relation.name));
      return guarded ? [checkerUnit(relation, guarded, named)] : [];
    });
  }

  private addHosted(definition: HostDefinition): void {
    const { name, arity, source } = definition;
    const service = Object.keys(SERVICES).length + this.services.size;
    const stub = systemProcedure(name, arity, [{ op: "host", service, args: [...Array(arity).keys()] }], source?.line);
    this.define({ sourceFile: source?.file ?? "", constants: [], functors: [], callees: [], procedures: [stub] });
    if (this.machine.symbols.hasGuards) this.resolve(this.checkersFor([stub]));
    this.services.set(service, { ...definition, point: this.pointAt(this.procedure(stub), 0) });
  }

  private define(unit: CodeUnit): LinkedUnit {
    const functors = unit.functors.map(({ name, arity }) => {
      const functor = this.machine.symbols.constructorNamed(name);
      return found(functor.arity === arity ? functor : undefined, `the constructor ${name}/${arity}`);
    });
    const linked: LinkedUnit = { sourceFile: unit.sourceFile, constants: [], functors, callees: [] };
    for (const entry of unit.constants) linked.constants.push(this.build(entry, linked));
    for (const procedure of unit.procedures) {
      this.procedures.set(procedureKey(procedure), { ...procedure, unit: linked, points: new Map() });
    }
    return linked;
  }

  private build(entry: Constant, { constants, functors }: LinkedUnit): Term {
    const { types, symbols } = this.machine;
    switch (entry.kind) {
      case "integer":
        return this.machine.constants.integer(entry.value);
      case "real":
        return this.machine.constants.real(entry.value);
      case "string":
        return this.machine.constants.string(entry.value);
      case "date":
      case "timestamp":
        return this.machine.constants.time(entry);
      case "char":
        return constant(CHAR, entry.value);
      case "type":
        return types.instance(symbols.expand(entry.type)).term;
      case "structure":
        return this.machine.constants.structure(
          functors[entry.functor],
          entry.args.map((arg) => constants[arg]),
        );
      case "table": {
        const { width, cells } = entry;
        const rows: Term[] = [];
        const row: Term[] = Array(width).fill(0);
        cells.forEach((cell, index) => {
          // An even number is twice an integer, and an odd one encodes the index of a constant.
          row[index % width] = cell % 2 === 0 ? smallInteger(cell / 2) : constants[(cell - 1) / 2];
          if (index % width === width - 1) rows.push(this.machine.constants.list(row));
        });
        return newFactTable(this.machine, width, rows);
      }
      case "list":
        return this.machine.constants.list(
          entry.items.map((item) => constants[item]),
          constants[entry.tail],
        );
    }
  }
}

function checkCalls({ procedures }: CodeUnit, { callees }: LinkedUnit): void {
  for (const { name, code } of procedures) {
    for (const instruction of code) {
      if (!isCall(instruction)) continue;
      const callee = callees[instruction.callee];
      if (instruction.args.length < callee.arity) {
        throw new LinkError(`${name} calls ${callee.name} with too few arguments; compile the program again`);
      }
    }
  }
}
