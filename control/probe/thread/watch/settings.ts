import { parseOptions } from "../../../../common/options/parse-options.js";
import {
  type Declarations,
  declarationsSchema,
  DEFAULT_OUTAGE_SECONDS,
} from "../../../../demux/monitor/declarations.js";
import { FAULT_KIND } from "../../../../demux/monitor/fault.js";
import { contentSchema } from "../../../../receiver/content/options.js";
import type { Flags } from "../../../config/flags.js";
import { isContent } from "../../fault-kinds.js";
import type { LiveFault } from "../../service-reading.js";

type ServiceList = Declarations["ignored"];

function lists(list: ServiceList = [], id?: number, name?: string): boolean {
  return list.some((each) => Number(each) === id || String(each).toLowerCase() === name?.toLowerCase());
}

/** What a channel's config says is to be checked. */
export class WatchSettings {
  private readonly declarations: Declarations;
  private readonly content: ReturnType<typeof contentSchema.parse>;

  constructor(flags: Flags) {
    this.declarations = parseOptions(declarationsSchema, flags);
    this.content = parseOptions(contentSchema, flags);
  }

  get outageSeconds(): number {
    return this.declarations.outageSeconds ?? DEFAULT_OUTAGE_SECONDS;
  }

  /** How long a fault of the content must last to be reported. */
  secondsToShow(kind: string): number {
    const { blackSeconds, frozenSeconds, silentSeconds } = this.content;
    return { black: blackSeconds, frozen: frozenSeconds }[kind] ?? silentSeconds;
  }

  isIgnored(id?: number, name?: string): boolean {
    return lists(this.declarations.ignored, id, name);
  }

  /** The config may have changed since the fault was found. */
  isChecked(fault: Pick<LiveFault, "kind" | "serviceId" | "serviceName">): boolean {
    const { kind, serviceId, serviceName } = fault;
    if (this.isIgnored(serviceId, serviceName)) return false;
    if (serviceId === undefined && serviceName !== undefined)
      return lists(this.declarations.expected, NaN, serviceName);
    if (kind === FAULT_KIND.outage) return !lists(this.declarations.partTime, serviceId, serviceName);
    return !isContent(fault) || this.content.content === true;
  }

  /** A fresh analysis cannot know that an unlisted service was there, or that a scrambled one was clear, so it is told. */
  declarationsFor(open: LiveFault[]): Declarations {
    const extend = (list: ServiceList = [], kind: string): ServiceList => {
      const all = [...list, ...open.flatMap((fault) => (fault.kind === kind ? (fault.serviceId ?? []) : []))];
      return all.length > 0 ? all : undefined;
    };
    const { expected, freeToAir } = this.declarations;
    return {
      expected: extend(expected, FAULT_KIND.outage),
      freeToAir: extend(freeToAir, FAULT_KIND.scrambled),
    };
  }
}
