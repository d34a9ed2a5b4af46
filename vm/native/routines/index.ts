/**
 * The functions that every translated module starts with. They are the same for all programs, so this file exports
 * plain data only, and the build replaces it by that data.
 */

import { defineBigIntegers } from "../arithmetic/big-integers.ts";
import { defineModularProduct } from "../arithmetic/long-integers.ts";
import { defineAddToBag, defineAddToTotal } from "../arithmetic/tallies.ts";
import type { Callee } from "../wasm/instructions.ts";
import { ModuleBuilder } from "../wasm/module-builder.ts";
import { defineArraySet } from "./arrays.ts";
import { defineCandidateRows } from "./facts.ts";
import { defineGround } from "./groundness.ts";
import { declareImports } from "./imports.ts";
import { defineRestrict } from "./membership.ts";
import { defineOrder } from "./order.ts";
import { defineRaising } from "./raising.ts";
import { defineSort } from "./sorting.ts";
import { defineStringRoutines } from "./strings.ts";
import { defineTrail } from "./trail.ts";
import { Unification } from "./unification.ts";
import { defineUnwinding } from "./unwinding.ts";

const builder = new ModuleBuilder();
declareImports(builder);
const trail = defineTrail(builder);
const restrict = defineRestrict(builder);
const { unify, differ, bindRestricted } = new Unification(builder, trail, restrict);
const order = defineOrder(builder);
const ground = defineGround(builder);

const raising = defineRaising(builder);

const functions = {
  ...raising,
  ...trail,
  ...defineUnwinding(builder, raising.raise),
  arraySet: defineArraySet(builder, trail, restrict),
  ...defineBigIntegers(builder),
  addToBag: defineAddToBag(builder),
  addToTotal: defineAddToTotal(builder),
  modularProduct: defineModularProduct(builder),
  candidateRows: defineCandidateRows(builder),
  ...defineStringRoutines(builder),
  sort: defineSort(builder, order, ground),
  order,
  ground,
  restrict,
  unify,
  differ,
  bindRestricted,
};

export const ROUTINES = Object.fromEntries(
  Object.entries(functions).map(([name, { index }]) => [name, { index }]),
) as Readonly<Record<keyof typeof functions, Callee>>;

export const PRELUDE = builder.prelude();
