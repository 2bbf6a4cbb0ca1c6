import type { Subject } from "../../../receiver/sinks/recording/index-file.js";
import type { StandingConfig } from "../../config/standing.js";
import { Refusal } from "../refusal.js";
import { WHOLE_MULTIPLEX } from "../thread/service-cutter.js";
import type { TvService } from "../tv/lineup.js";

const MAX_LISTED = 10;

export type Target = Pick<TvService, "channel" | "serviceId">;

const folded = (text: string): string => text.normalize("NFKC").trim().toLowerCase();

/** The services that some words name: by their id or number in the line-up, or else by name, or else by service id. */
export function servicesCalled(words: string, services: TvService[]): TvService[] {
  const tests: ((service: TvService) => boolean)[] = [
    ({ id, number }) => id === words || number === words,
    ({ name }) => folded(name) === folded(words),
    ({ serviceId }) => serviceId === Number(words),
  ];
  return tests.map((test) => services.filter(test)).find((found) => found.length > 0) ?? [];
}

function listed(services: TvService[]): string {
  const names = services.slice(0, MAX_LISTED).map(({ name, channel }) => `"${name}" on "${channel}"`);
  return names.join(", ") + (services.length > MAX_LISTED ? " and more" : "");
}

/** What a standing recording is to reserve. A service that has since been renamed is found by what was `recorded` last. */
export function targetOf(
  { service, channel }: StandingConfig,
  lineup: TvService[],
  recorded: () => Subject,
): Target {
  if (service === undefined) return { channel: channel ?? "", serviceId: WHOLE_MULTIPLEX };
  const offered = lineup.filter((each) => each.channel === (channel ?? each.channel));
  const found = servicesCalled(service, offered);
  if (found.length === 1) return found[0];
  const last = recorded();
  const isSameChoice = last.choice === service && last.channel === (channel ?? last.channel);
  if (isSameChoice && last.channel !== undefined && last.serviceId !== undefined)
    return { channel: last.channel, serviceId: last.serviceId };
  if (found.length > 1)
    throw new Refusal(
      "wrong",
      `"${service}" may be ${listed(found)}. Give the channel too, or the service's number.`,
    );
  const known = offered.length > 0 ? ` There are ${listed(offered)}.` : "";
  throw new Refusal("missing", `No service "${service}" has been found.${known}`);
}
