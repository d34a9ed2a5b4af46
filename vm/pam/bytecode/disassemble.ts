import { showApplication, showTypeTerm } from "../declarations/type-terms.ts";
import { showChar, showReal, showString } from "../literals.ts";
import { localName } from "../names.ts";
import { showRules } from "../rules/show-rules.ts";
import { showTime } from "../times.ts";
import { BACKTRACK, constantIndex, type Instruction, isRegister, type Label, type Value } from "./instructions.ts";
import type { CodeUnit, PamModule, Procedure } from "./module.ts";
import { type Operand, operandsOf, usesOf } from "./operands.ts";

/** A constant is shown this deep and this wide; a literal of a million elements would bury the code. */
const SHOWN_DEPTH = 3;
const SHOWN_PARTS = 8;

export function disassemble(module: PamModule): string {
  const header = [
    `module ${module.interface.name}  % ${module.unit.sourceFile}, interface ${module.fingerprint}`,
    ...module.dependencies.map((dependency) => `uses ${dependency.module}  % interface ${dependency.fingerprint}`),
  ];
  const procedures = module.unit.procedures.map((procedure) => showProcedure(procedure, module.unit));
  const rules = module.rules ? [showRules(module.rules)] : [];
  return `${[header.join("\n"), ...procedures, ...rules].join("\n\n")}\n`;
}

function showProcedure({ kind, name, arity, code, lines }: Procedure, unit: CodeUnit): string {
  const targets = new Set(code.map(usesOf).flatMap(({ jumps, alternative }) => [...jumps, alternative]));
  const rows = code.map((instruction, index) => {
    const label = targets.has(index) ? `${showLabel(index)}:` : "";
    const row = `${label.padEnd(7)} ${showInstruction(instruction, unit)}`;
    return lines[index] === lines[index - 1] ? row : `${row.padEnd(63)} % line ${lines[index]}`;
  });
  return [`${kind} ${localName(name)}/${arity}`, ...rows].join("\n");
}

export function showInstruction(instruction: Instruction, unit: CodeUnit): string {
  const operands = operandsOf(instruction).map((operand) => showOperand(operand, unit));
  return `${instruction.op.padEnd(14)} ${operands.filter(Boolean).join(", ")}`.trimEnd();
}

function showLabel(label: Label): string {
  return label === BACKTRACK ? "backtrack" : `L${label}`;
}

function showOperand(operand: Operand, unit: CodeUnit): string {
  const value = (v: Value): string => (isRegister(v) ? `X${v}` : showConstant(constantIndex(v), unit, SHOWN_DEPTH));
  const functor = (index: number): string => `${localName(unit.functors[index].name)}/${unit.functors[index].arity}`;
  switch (operand.kind) {
    case "target":
    case "value":
      return value(operand.value);
    case "targets":
    case "values":
      return `(${operand.value.map(value).join(", ")})`;
    case "fields":
      return `(${operand.value.map((field) => `${field.fresh ? "?" : ""}${value(field.value)}`).join(", ")})`;
    case "fallback":
      if (operand.name === "to") return showLabel(operand.value);
      return operand.value === BACKTRACK ? "" : `${operand.name} ${showLabel(operand.value)}`;
    case "alternative":
      return showLabel(operand.value);
    case "constantCases":
      return operand.value.map(({ key, label }) => `${showConstant(key, unit, 1)} ${showLabel(label)}`).join(", ");
    case "functorCases":
      return operand.value.map(({ key, label }) => `${functor(key)} ${showLabel(label)}`).join(", ");
    case "slot":
      return `Y${operand.value}`;
    case "flag":
      return operand.value ? operand.name : "";
    case "functor":
      return functor(operand.value);
    case "callee":
      return unit.callees[operand.value].name;
    case "template":
      return showTypeTerm(operand.value);
    default:
      return String(operand.value);
  }
}

function showConstant(index: number, unit: CodeUnit, depth: number): string {
  const constant = unit.constants[index];
  const parts = (indexes: readonly number[]): string[] => {
    const shown = indexes.slice(0, depth > 0 ? SHOWN_PARTS : 0).map((part) => showConstant(part, unit, depth - 1));
    return shown.length < indexes.length ? [...shown, "..."] : shown;
  };
  switch (constant.kind) {
    case "integer":
      return String(constant.value);
    case "real":
      return showReal(constant.value);
    case "string":
      return showString(constant.value);
    case "date":
    case "timestamp":
      return showTime(constant);
    case "char":
      return showChar(constant.value);
    case "type":
      return `type ${showTypeTerm(constant.type)}`;
    case "structure":
      return showApplication(localName(unit.functors[constant.functor].name), parts(constant.args));
    case "table":
      return `a table of ${constant.cells.length / constant.width} rows`;
    case "list":
      return `[${parts(constant.items).join(", ")}]`;
  }
}
