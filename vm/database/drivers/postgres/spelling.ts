/**
 * The text of a value: what a cast to `text` gives on a server with the default settings, in UTC.
 *
 * Those settings cannot be made for a whole transaction. They would change what the user's views, defaults and triggers
 * mean, such as `current_date`. So where a server has others, they are switched around the cast of each single value.
 */
import { OID } from "./types.ts";

/** A configuration parameter of the server that changes how values of these types are written as text. */
interface FormatSetting {
  readonly name: string;
  readonly standard: string;
  /** The values that spell as the standard one does. */
  readonly alike: RegExp;
  readonly types: readonly number[];
}

const STANDARD: readonly FormatSetting[] = [
  { name: "extra_float_digits", standard: "3", alike: /^[1-3]$/, types: [OID.float4, OID.float8] },
  { name: "DateStyle", standard: "ISO", alike: /^ISO/, types: [OID.date, OID.timestamp, OID.timestamptz] },
  { name: "TimeZone", standard: "UTC", alike: /^(Etc\/)?(UTC|GMT)$/, types: [OID.timestamptz] },
  { name: "IntervalStyle", standard: "postgres", alike: /^postgres$/, types: [OID.interval] },
  { name: "bytea_output", standard: "hex", alike: /^hex$/, types: [OID.bytea] },
];

/** Any other type may have parts of any type, as arrays and ranges do. */
const SCALARS = new Set<number>(Object.values(OID));

/** Selects what `Spelling` needs to know. */
export const FORMAT_SETTINGS = STANDARD.map(({ name }) => `current_setting('${name}')`).join(", ");

export class Spelling {
  private readonly unusual: readonly FormatSetting[];

  constructor(private readonly values: readonly string[]) {
    this.unusual = STANDARD.filter(({ alike }, at) => at < values.length && !alike.test(values[at]));
  }

  isFor(values: readonly string[]): boolean {
    return values.every((value, at) => value === this.values[at]);
  }

  /** Whether the server's own settings would spell that type in another way. */
  differsFor(type: number): boolean {
    return this.settingsFor(type).length > 0;
  }

  /** `OFFSET 0` has the value computed before the settings are switched. The elements of an array are computed in order. */
  textOf(sql: string, type: number): string {
    const settings = this.settingsFor(type);
    if (settings.length === 0) return `${sql}::text`;
    const before = settings.map(({ name }, at) => `current_setting('${name}') AS own${at}`);
    const steps = [
      ...settings.map(({ name, standard }) => `set_config('${name}', '${standard}', true)`),
      "spelled.datum::text",
      ...settings.map(({ name }, at) => `set_config('${name}', spelled.own${at}, true)`),
    ];
    return `(SELECT (ARRAY[${steps.join(", ")}])[${settings.length + 1}] FROM (SELECT ${sql} AS datum, ${before.join(", ")} OFFSET 0) spelled)`;
  }

  private settingsFor(type: number): readonly FormatSetting[] {
    return SCALARS.has(type) ? this.unusual.filter(({ types }) => types.includes(type)) : this.unusual;
  }
}
