import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import type { Standard } from "../../contract.js";
import { satelliteMask } from "../../families/single-carrier/emission-mask.js";
import { hintOptions, symbolRateSetting } from "../../families/single-carrier/options.js";
import { choice, integer, listOf, oneOf, onOrOff } from "../../../common/options/option-types.js";
import { createFrontEnd } from "./front-end.js";
import { createModulator } from "./modulator.js";
import { type DataFormat, dataFormat, MODCODS, modcodsNamed, ROLL_OFFS } from "./parameters.js";
import { GOLD_CODES, goldCodeOfRoot } from "./sync/scrambler.js";

const scrambling = {
  gold: integer(0, GOLD_CODES - 1)
    .optional()
    .describe(
      "the DVB-S2 scrambling code (default: 0, and in receiving also the six others that S2X prefers)",
    ),
  goldRoot: integer(1, GOLD_CODES).optional().describe("the same, given as its root"),
};

const options = z.object({ ...scrambling, ...hintOptions.shape });

const settings = z.object({
  ...scrambling,
  symbolRate: symbolRateSetting(2e6),
  modcod: listOf(z.string())
    .default(["8PSK 3/4"])
    .describe("such as qpsk-1/2; several, with commas, take turns"),
  frame: choice(["normal", "short"])
    .optional()
    .describe("the frame size: normal or short (default: normal if there is one)"),
  pilots: onOrOff().default(true).describe("on or off"),
  rollOff: oneOf(ROLL_OFFS).default(0.2).describe(ROLL_OFFS.join(", ")),
  streams: integer(1, 255).default(1).describe("input streams, numbered from 1 if there are several"),
  dummyFrames: integer(0, 100).default(0).describe("dummy frames after each data frame"),
  issy: choice(["off", "short", "long"])
    .default("off")
    .describe("the input stream synchroniser: off, short or long"),
  nullPacketDeletion: onOrOff().default(false).describe("on or off"),
});

function goldCodeOf({ gold, goldRoot }: { gold?: number; goldRoot?: number }): number | undefined {
  if (goldRoot === undefined) return gold;
  if (gold !== undefined)
    throw new SettopError("usage", "Give the scrambling code once: as --gold or as --gold-root.");
  return goldCodeOfRoot(goldRoot);
}

function formatNamed(name: string, { frame, pilots }: z.output<typeof settings>): DataFormat {
  const named = modcodsNamed(name);
  if (named.length === 0) {
    const names = [...new Set(MODCODS.map((modcod) => modcod.name))];
    throw new SettopError("usage", `DVB-S2 has no MODCOD "${name}". It has ${names.join(", ")}.`);
  }
  const modcod = named.find(({ size }) => size === (frame ?? size));
  if (modcod) return dataFormat(modcod, pilots);
  throw new SettopError("usage", `${named[0].name} has no ${frame} frame. Use --frame ${named[0].size}.`);
}

export const dvbS2: Standard<typeof options, typeof settings> = {
  id: "dvb-s2",
  name: "DVB-S2",
  emissionMask: satelliteMask,
  options,
  settings,
  createFrontEnd: (sampleRate, given, host) => createFrontEnd(sampleRate, goldCodeOf(given), given, host),
  createModulator: (given, source) =>
    createModulator(
      {
        ...given,
        goldCode: goldCodeOf(given) ?? 0,
        formats: given.modcod.map((name) => formatNamed(name, given)),
        issyBytes: { off: 0, short: 2, long: 3 }[given.issy],
        deleteNullPackets: given.nullPacketDeletion,
      },
      source,
    ),
};
