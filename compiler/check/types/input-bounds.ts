/** What the inputs of a call say of its type variables. An input that will be converted counts as what it becomes. */
import { isConvertibleToReal, routesFrom } from "./conversions.ts";
import { LowerBounds } from "./least-type.ts";
import { isSort, REAL, type Type } from "./types.ts";

export class InputBounds extends LowerBounds {
  protected override looksInside(formal: Type): boolean {
    return this.context.environment.convertible.length > 0 || super.looksInside(formal);
  }

  protected override passedAs(formal: Type, type: Type): Type {
    return this.suits(type, formal) ? type : (this.targetsOf(type).find((to) => this.suits(to, formal)) ?? type);
  }

  /** Two inputs that have no common supertype may have one once either is converted. */
  protected override join(a: Type, b: Type): Type | undefined {
    const converting = (from: Type, other: Type): Type | undefined => {
      const to = this.targetsOf(from).find((target) => super.join(target, other));
      return to && super.join(to, other);
    };
    return super.join(a, b) ?? converting(a, b) ?? converting(b, a);
  }

  private suits(type: Type, formal: Type): boolean {
    if (formal.kind === "sort") return isSort(type, formal.name);
    return formal.kind !== "parameter" || !formal.bound || this.context.lattice.isSubtype(type, formal.bound);
  }

  private targetsOf(type: Type): Type[] {
    const declared = routesFrom(type, this.context.environment).map(({ to }) => to);
    return isConvertibleToReal(type, this.context) ? [...declared, REAL] : declared;
  }
}
