import type { Driver } from "../driver.ts";

/** Loads the drivers that these locations need, and gives the way from a location to its driver. */
export async function loadDrivers(
  _locations: readonly string[],
  connections: ReadonlyMap<string, object> = new Map(),
): Promise<(location: string) => Driver> {
  const { SqliteDriver } = await import("./sqlite/driver.ts");
  const sqlite = new SqliteDriver(connections);
  return () => sqlite;
}
