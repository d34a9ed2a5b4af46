/** Groups `operand (operator operand)*` into a tree: products, then sums, then the list dot. */
import type { Operator } from "../../vm/pam/operators.ts";
import { type Span, spanning } from "../diagnostics/source.ts";
import { MAX_OPERATOR_DEPTH } from "./limits.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import type { Term } from "./tree.ts";

const PRODUCTS = new Set(["*", "/", "//", "mod"]);
const SUMS = new Set(["+", "-", "++"]);

interface Chain {
  readonly operands: Term[];
  readonly operators: string[];
}

export function groupOperands(chain: Chain): Term {
  if (chain.operators.length === 0) return chain.operands[0];
  const { operands } = foldLeft(foldLeft(chain, PRODUCTS), SUMS);
  if (operands.length === 1) return operands[0];
  const tail = operands[operands.length - 1];
  return { kind: "list", items: operands.slice(0, -1), tail, span: spanning(operands[0].span, tail.span) };
}

export function negate(operand: Term, sign: Span): Term {
  const span = spanning(sign, operand.span);
  if (operand.kind === "integer") return { kind: "integer", value: -operand.value, span };
  if (operand.kind === "real") return { kind: "real", value: 0 - operand.value, span };
  return operation("-", { kind: "integer", value: 0n, span: sign }, operand);
}

function foldLeft({ operands, operators }: Chain, level: ReadonlySet<string>): Chain {
  const folded: Chain = { operands: [operands[0]], operators: [] };
  operators.forEach((operator, index) => {
    const last = folded.operands.length - 1;
    if (level.has(operator)) {
      folded.operands[last] = operation(operator as Operator, folded.operands[last], operands[index + 1]);
    } else {
      folded.operators.push(operator);
      folded.operands.push(operands[index + 1]);
    }
  });
  return folded;
}

function operation(operator: Operator, left: Term, right: Term): Term {
  const depth = 1 + Math.max(depthOf(left), depthOf(right));
  const term: Term = { kind: "operation", operator, args: [left, right], depth, span: spanning(left.span, right.span) };
  if (depth > MAX_OPERATOR_DEPTH) {
    const message = `this expression is more than ${MAX_OPERATOR_DEPTH} operators deep`;
    throw new SyntaxProblem(term.span, message, "give a part of it a name", "limit");
  }

  return term;
}

function depthOf(term: Term): number {
  if (term.kind === "application" || term.kind === "constraint") return Math.max(0, ...term.args.map(depthOf));
  if (term.kind !== "list") return (term.kind === "operation" && term.depth) || 0;
  return term.items.reduce((deepest, item) => Math.max(deepest, depthOf(item)), term.tail ? depthOf(term.tail) : 0);
}
