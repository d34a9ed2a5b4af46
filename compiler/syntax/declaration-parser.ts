import type { RelationClass } from "../../vm/pam/declarations/declarations.ts";
import { MERGES } from "../../vm/pam/operators.ts";
import { GoalParser } from "./goal-parser.ts";
import { unexpected } from "./messages.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import * as t from "./tokens.ts";
import type {
  Application,
  ConstructorDefinition,
  ConversionPart,
  MergePart,
  Parameter,
  RelationDeclaration,
  Sentence,
  Strategy,
  Term,
  TypeBody,
  TypedVariable,
  TypeExpression,
} from "./tree.ts";

/** The grammar of type definitions and signatures. */
export class DeclarationParser extends GoalParser {
  protected readonly nonMaximalType = this.RULE("nonMaximalType", (): Sentence => {
    this.CONSUME(t.Nmtype);
    const head = this.SUBRULE(this.application);
    return this.SUBRULE(this.typeDefinition, { ARGS: [head, true] });
  });

  protected readonly typeDefinition = this.RULE("typeDefinition", (head: Term, nonMaximal: boolean): Sentence => {
    this.CONSUME(t.Defines);
    const body = this.OR<TypeBody>({
      DEF: [{ ALT: () => this.CONSUME(t.Abstract) && { kind: "abstract" } }, { ALT: () => this.SUBRULE(this.union) }],
      ERR_MSG: "a type, `{` or `abstract`",
    });
    const conversions: ConversionPart[] = [];
    this.OPTION({ GATE: () => this.at("as"), DEF: () => this.SUBRULE(this.conversions, { ARGS: [conversions] }) });
    const bounds = this.OPTION2(() => this.SUBRULE(this.bounds));
    return this.ACTION(() => {
      const { name, args } = this.headOf(head);
      return {
        kind: "type",
        name,
        parameters: args,
        nonMaximal,
        body,
        conversions,
        bounds,
        span: this.since(head.span),
      };
    });
  });

  private readonly union = this.RULE("union", (): TypeBody => {
    const subtypes: TypeExpression[] = [];
    const constructors: ConstructorDefinition[] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: t.Join,
      DEF: () =>
        this.OR({
          DEF: [
            { ALT: () => void subtypes.push(this.SUBRULE(this.type)) },
            { ALT: () => this.SUBRULE(this.constructors, { ARGS: [constructors] }) },
          ],
          ERR_MSG: "a type or `{`",
        }),
    });
    if (subtypes.length === 1 && constructors.length === 0) return { kind: "abbreviation", type: subtypes[0] };
    return { kind: "union", subtypes, constructors };
  });

  private readonly constructors = this.RULE("constructors", (found: ConstructorDefinition[]): void => {
    this.CONSUME(t.LeftBrace);
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () => {
        const name = this.nameOf(this.CONSUME(t.Identifier));
        const parameters = this.OPTION(() => {
          this.CONSUME(t.Colon);
          return this.SUBRULE(this.inputDomain);
        });
        const guard = this.OPTION2({
          GATE: () => this.at("with") && parameters !== undefined,
          DEF: () => {
            this.CONSUME2(t.Identifier);
            return this.SUBRULE(this.name);
          },
        });
        this.ACTION(() => {
          const label = parameters?.find((parameter) => parameter.name)?.name;
          if (label)
            throw new SyntaxProblem(
              label.span,
              "the arguments of a constructor have no names",
              "put `x` between two types",
            );
          found.push({ name, domain: (parameters ?? []).map((parameter) => parameter.type), guard });
        });
      },
    });
    this.CONSUME(t.RightBrace);
  });

  private readonly conversions = this.RULE("conversions", (found: ConversionPart[]): void => {
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () => {
        this.OPTION({ GATE: () => this.at("as") && this.LA(2).image !== "by", DEF: () => this.CONSUME(t.Identifier) });
        const to = this.SUBRULE(this.type);
        this.SUBRULE2(this.keyword, { ARGS: ["by"] });
        const by = this.SUBRULE(this.name);
        this.ACTION(() => found.push({ to, by }));
      },
    });
  });

  /** What follows `where`: the bounds, and for a relation at most one merge among them. */
  private readonly wherePart = this.RULE("wherePart", (): { bounds?: TypedVariable[]; merge?: MergePart } => {
    const bounds: TypedVariable[] = [];
    const merges: MergePart[] = [];
    this.CONSUME(t.Where);
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () =>
        this.OR([
          { ALT: () => bounds.push(this.SUBRULE(this.bound)) },
          { ALT: () => merges.push(this.SUBRULE(this.merge)) },
        ]),
    });
    return this.ACTION(() => {
      if (merges.length > 1) throw new SyntaxProblem(merges[1].span, "a relation can merge only one argument");
      return { bounds: bounds.length > 0 ? bounds : undefined, merge: merges[0] };
    });
  });

  private readonly bounds = this.RULE("bounds", (): TypedVariable[] | undefined => {
    const part = this.SUBRULE(this.wherePart);
    return this.ACTION(() => {
      if (part.merge) throw new SyntaxProblem(part.merge.span, `only a relation can have \`where ${part.merge.kind}\``);
      return part.bounds;
    });
  });

  private readonly bound = this.RULE("bound", (): TypedVariable => {
    const variable = this.SUBRULE(this.variable);
    const sign = this.CONSUME(t.Comparison);
    this.ACTION(() => {
      if (sign.image !== "<") throw new SyntaxProblem(this.spanOf(sign), "expected `<`");
    });
    return { variable, type: this.SUBRULE(this.type) };
  });

  private readonly merge = this.RULE("merge", (): MergePart => {
    const word = this.CONSUME(t.Identifier);
    const kind = this.ACTION(() => {
      const found = MERGES.find((merge) => merge === word.image);
      if (found) return found;
      throw new SyntaxProblem(this.spanOf(word), unexpected(word, "a type variable, `min`, `max` or `sum`"));
    });
    const argument = this.nameOf(this.CONSUME2(t.Identifier));
    return this.ACTION(() => ({ kind, argument, span: this.since(this.spanOf(word)) }));
  });

  protected readonly relationDeclaration = this.RULE("relationDeclaration", (): Sentence => {
    const word = this.CONSUME(t.RelationClass);
    const name = this.nameOf(this.CONSUME(t.Identifier));
    const parameters = this.OPTION(() => {
      this.CONSUME(t.Colon);
      return this.SUBRULE(this.domain);
    });
    const where = this.OPTION2(() => this.SUBRULE(this.wherePart));
    const span = this.ACTION(() => this.since(this.spanOf(word)));
    return { kind: "relation", class: word.image as RelationClass, name, parameters: parameters ?? [], ...where, span };
  });

  protected readonly strategy = this.RULE("strategy", (): Sentence => {
    const word = this.CONSUME(t.Identifier);
    const declaration = this.SUBRULE(this.relationDeclaration) as RelationDeclaration;
    return this.ACTION(() => ({
      ...declaration,
      strategy: word.image as Strategy,
      span: this.since(this.spanOf(word)),
    }));
  });

  protected readonly functionDeclaration = this.RULE("functionDeclaration", (head: Term): Sentence => {
    this.CONSUME(t.Colon);
    const parameters = this.SUBRULE(this.inputDomain);
    this.CONSUME(t.Arrow);
    const result = this.SUBRULE(this.type);
    const bounds = this.OPTION(() => this.SUBRULE(this.bounds));
    return this.ACTION(() => {
      const { name, args } = this.headOf(head);
      if (args.length > 0) throw new SyntaxProblem(head.span, "a declaration gives the name alone, without arguments");
      return { kind: "function", name, parameters, result, bounds, span: this.since(head.span) };
    });
  });

  private readonly domain = this.RULE("domain", (): Parameter[] => {
    const parameters = [this.SUBRULE(this.parameter)];
    this.MANY({
      GATE: () => this.at("x"),
      DEF: () => {
        this.CONSUME(t.Identifier);
        parameters.push(this.SUBRULE2(this.parameter));
      },
    });
    return this.ACTION(() => this.withinArity(parameters, this.since(parameters[0].type.span)));
  });

  private readonly inputDomain = this.RULE("inputDomain", (): Parameter[] => {
    const parameters = this.SUBRULE(this.domain);
    return this.ACTION(() => {
      const output = parameters.find((parameter) => parameter.output);
      if (output) throw new SyntaxProblem(output.type.span, "only an argument of a relation can be marked with `?`");
      return parameters;
    });
  });

  private readonly parameter = this.RULE("parameter", (): Parameter => {
    const output = this.OPTION(() => this.CONSUME(t.Question)) !== undefined;
    const type = this.SUBRULE(this.type);
    const name = this.OPTION2({
      GATE: () => this.atArgumentName(),
      DEF: () => this.nameOf(this.CONSUME(t.Identifier)),
    });
    return { output, type, name };
  });

  /** `x` is the name of an argument only where it cannot be the sign between two. */
  private atArgumentName(): boolean {
    const endsDomain = (ahead: number): boolean => [t.EndDot, t.Arrow, t.Where].includes(this.LA(ahead).tokenType);
    if (this.at("with") && this.LA(2).tokenType === t.Identifier && this.LA(2).image !== "x") return false;
    if (!this.at("x") || endsDomain(2)) return true;
    // In `int x x int` the first `x` is the name, and the second the sign.
    return this.LA(2).image === "x" && this.LA(3).image !== "x" && !endsDomain(3);
  }

  protected headOf(term: Term): Application {
    if (term.kind === "application" && term.labels)
      throw new SyntaxProblem(term.span, "a head takes its arguments in order, and not by name");
    if (term.kind === "application" && term.name.module === undefined) return term;
    if (term.kind === "application") throw new SyntaxProblem(term.name.span, "a definition takes a plain name");
    const help = term.kind === "list" ? "the dot that ends a clause needs white space after it" : undefined;
    throw new SyntaxProblem(term.span, "expected a name that starts with a small letter", help);
  }
}
