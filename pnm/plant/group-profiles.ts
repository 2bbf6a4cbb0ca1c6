// The modulation profiles of each service group, and the proposals for better ones.
import { z } from "zod";
import {
  type profileOptions,
  profileProposalSchema,
  proposeProfiles,
} from "../diagnosis/profile-optimiser.js";
import type { RxMer } from "../measurements/measurement.js";
import { inOrderOfTime, type PlantEntry } from "./collection-time.js";
import type { Loader } from "./judge-file.js";
import { profileEntryOf } from "./line-summary.js";
import { groupedBy, serviceGroupOf, type Topology, WHOLE_PLANT } from "./topology.js";

export const channelProposalSchema = profileProposalSchema.extend({
  serviceGroup: z.string().optional().describe("absent without a topology"),
  channelId: z.number().optional(),
});

export type ChannelProposal = z.infer<typeof channelProposalSchema>;

const channelOf = ({ channelId, firstHz }: PlantEntry): string => `${channelId}/${firstHz}`;

/** The modems of one channel may each have some of its profiles, but one name cannot have two loadings. */
function isConsistent(entries: PlantEntry[]): boolean {
  const loadings = groupedBy(
    entries.flatMap(({ profiles = [] }) => profiles),
    ({ name }) => name,
  );
  return [...loadings.values()].every(
    (same) => new Set(same.map(({ subcarriers }) => JSON.stringify(subcarriers))).size === 1,
  );
}

/**
 * The latest profiles of each channel of each service group, from each modem's latest. Without a topology, modems that
 * disagree on a channel's profiles must be of several groups, so nothing is borrowed on that channel.
 */
export function profilesByGroup(entries: PlantEntry[], topology: Topology): Map<string, PlantEntry[]> {
  const groups = new Map<string, PlantEntry[]>();
  for (const [group, own] of groupedBy(inOrderOfTime(entries), ({ modem }) =>
    serviceGroupOf(topology, modem),
  )) {
    const channels = [...groupedBy(own, channelOf).values()].filter(
      (each) => group !== WHOLE_PLANT || isConsistent(each),
    );
    if (group !== undefined)
      groups.set(
        group,
        channels.map((each) => each[each.length - 1]),
      );
  }
  return groups;
}

/** `rxMers` are the latest RxMER entries of one service group's lines, and `profiles` its profiles' entries. */
export function proposalsFor(
  group: { name: string; rxMers: PlantEntry[]; profiles: PlantEntry[] },
  options: z.output<typeof profileOptions>,
  load: Loader,
): ChannelProposal[] {
  return [...groupedBy(group.rxMers, channelOf).values()].flatMap((entries) => {
    const gone: ChannelProposal["leftOut"] = [];
    function* measurements(): Generator<RxMer> {
      for (const entry of entries) {
        const rxMer = load(entry);
        if (rxMer?.type === "rxmer") yield rxMer;
        else gone.push({ modem: entry.modem ?? "unnamed", reason: "Its RxMER file is no longer kept here." });
      }
    }
    const todayEntry = profileEntryOf(entries, group);
    const today = todayEntry && load(todayEntry);
    const proposal = proposeProfiles(
      measurements(),
      options,
      today?.type === "modulation-profile" ? today : undefined,
    );
    const origin = { serviceGroup: group.name || undefined, channelId: entries[0].channelId };
    return proposal ? { ...origin, ...proposal, leftOut: [...proposal.leftOut, ...gone] } : [];
  });
}
