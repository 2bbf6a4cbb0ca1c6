// A modulator's modes as people type them, such as 256qam:2/3:short:blocks=20.
import { SettopError } from "../failure.js";

export function refuse(reason: string): never {
  throw new SettopError("usage", reason);
}

/** The number after `name=` among a mode's options. */
export function numberIn(options: string[], name: string): number | undefined {
  const option = options.find((each) => each.startsWith(`${name}=`));
  return option === undefined ? undefined : Number(option.slice(name.length + 1));
}
