import { z } from "zod";
import { decimal, listOf } from "../../common/options/option-types.js";
import type { ServiceName } from "../si/service-names.js";

export const DEFAULT_OUTAGE_SECONDS = 1;

const services = listOf(
  z.union([z.string().trim().min(1), z.number()], { error: "must be ids or names, with commas between" }),
).optional();

/** What the user says of the services, each by its id, its name or its ATSC channel. */
export const declarationsSchema = z.object({
  expected: services.describe("services that must be on air, even if the stream never lists them: 1,2,News"),
  partTime: services.describe("services that may go off the air without a fault"),
  ignored: services.describe("services that are not checked"),
  freeToAir: services.describe("services for which scrambling is a fault, even from the start"),
  outageSeconds: decimal(0.1, 3600)
    .optional()
    .describe(
      `a service that sends nothing for this long has an outage (default: ${DEFAULT_OUTAGE_SECONDS})`,
    ),
});

export type Declarations = Partial<z.output<typeof declarationsSchema>>;

const ROLES = ["expected", "partTime", "ignored", "freeToAir"] as const;
export type DeclaredRole = (typeof ROLES)[number];

const NO_ROLES: ReadonlySet<DeclaredRole> = new Set();
const MAX_SERVICE_ID = 0xffff;

/** One service that the user has named, and the ids that it has turned out to mean. */
export interface Declaration {
  role: DeclaredRole;
  text: string;
  ids: number[];
}

const normalised = (name: string): string => name.normalize("NFKC").trim().toLowerCase();

function idIn(text: string): number | undefined {
  return /^(\d+|0x[\da-f]+)$/i.test(text) && Number(text) <= MAX_SERVICE_ID ? Number(text) : undefined;
}

/** Finds the services that the user's declarations mean. */
export class DeclaredServices {
  readonly all: Declaration[];
  private roles = new Map<number, Set<DeclaredRole>>();

  constructor(declarations: Declarations) {
    this.all = ROLES.flatMap((role) =>
      (declarations[role] ?? []).map((each) => ({ role, text: String(each), ids: [] })),
    );
  }

  /** A number is an id, unless only a name fits it. A name keeps its meaning when the tables drop it. */
  resolve(names: ServiceName[], isKnown: (id: number) => boolean): void {
    if (this.all.length === 0) return;
    const byName = new Map<string, number[]>();
    for (const { id, name, channel } of names)
      for (const key of [name, channel].flatMap((text) => (text ? normalised(text) : [])))
        byName.set(key, [...(byName.get(key) ?? []), id]);
    this.roles = new Map();
    for (const declaration of this.all) {
      const id = idIn(declaration.text);
      const named = id !== undefined && isKnown(id) ? [id] : byName.get(normalised(declaration.text));
      if (named) declaration.ids = named;
      else if (id !== undefined && declaration.ids.length === 0) declaration.ids = [id];
      for (const each of declaration.ids)
        this.roles.set(each, new Set(this.roles.get(each)).add(declaration.role));
    }
  }

  rolesOf(id: number): ReadonlySet<DeclaredRole> {
    return this.roles.get(id) ?? NO_ROLES;
  }

  idsOf(role: DeclaredRole): number[] {
    return this.all.flatMap((declaration) => (declaration.role === role ? declaration.ids : []));
  }
}
