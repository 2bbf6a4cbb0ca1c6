import { sameBytes } from "../../../common/bits/packing.js";
import { FALSE, TRUE } from "../../../pnm/snmp/objects.js";
import { type Instance, type SnmpValue, TAGS } from "../../../pnm/snmp/walk.js";
import { CollectFailure, isSilence, type Problem, problemOf } from "../failure.js";
import type { InstanceName, SnmpClient } from "../snmp/client.js";

function isSame({ value: a }: SnmpValue, { value: b }: SnmpValue): boolean {
  return typeof a === "object" && typeof b === "object" ? sameBytes(a, b) : a === b;
}

function isUnset({ value }: SnmpValue): boolean {
  return typeof value === "number" ? value === 0 : !value.some(Boolean);
}

export function textValue(text: string): SnmpValue {
  return { tag: TAGS.octets, value: Buffer.from(text) };
}

/** Sets objects of a modem, and puts their earlier values back. */
export class Changes {
  private readonly earlier: Instance[][] = [];

  constructor(private readonly client: SnmpClient) {}

  /** Sets, in one request, those of the values that the modem does not have already. */
  async apply(values: Instance[]): Promise<void> {
    const before = await this.read(values);
    const differs = (_: unknown, i: number): boolean => !isSame(before[i], values[i]);
    if (values.some(differs)) await this.set(values.filter(differs), before.filter(differs));
  }

  /** `isOurs` tells, after a refusal, whether the modem refused only a repeat of a request that it had taken. */
  async switchOn(instance: InstanceName, isOurs?: () => Promise<boolean>): Promise<void> {
    const off = await this.requireOff(instance);
    await this.set([{ ...off, value: TRUE }], [off], isOurs);
  }

  /** What is on already is not ours to use, or to switch off. */
  async requireOff(instance: InstanceName): Promise<Instance> {
    const [found] = await this.read([{ ...instance, tag: TAGS.integer, value: TRUE }]);
    if (found.value === TRUE) throw new CollectFailure("busy", `Another manager has ${instance.name} on.`);
    return { ...found, value: FALSE };
  }

  /** Undoes the latest change first. It goes on after an interruption, and returns what failed. */
  async undo(): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const values of this.earlier.splice(0).reverse())
      await this.client.set(values).catch((error: unknown) => {
        const { text } = problemOf(
          error,
          `${values.map(({ name }) => name).join(", ")} could not be put back`,
        );
        // A modem need not take an empty address back.
        if (isSilence(error) || !values.every(isUnset)) problems.push({ cause: "not-restored", text });
      });
    return problems;
  }

  private async read(values: Instance[]): Promise<Instance[]> {
    const walk = await this.client.get(values);
    return values.map(({ name, index, tag }) => {
      const found = walk.get(name, index);
      if (!found) throw new CollectFailure("unsupported", `It lacks ${name}.`);
      if (found.tag !== tag) throw new CollectFailure("nonsense", `Its ${name} has the wrong type.`);
      return { name, index, ...found };
    });
  }

  private async set(values: Instance[], before: Instance[], isOurs?: () => Promise<boolean>): Promise<void> {
    // A request whose answer is lost may still have been taken.
    this.earlier.push(before);
    try {
      await this.client.set(values);
    } catch (error) {
      if (!(error instanceof CollectFailure) || error.status === undefined) throw error;
      if (error.cause === "busy" && (await isOurs?.())) return;
      this.earlier.pop();
      throw error;
    }
  }
}
