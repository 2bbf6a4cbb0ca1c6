import { isTraffic } from "../../../../demux/rcs/slots.js";
import type { Modulator, PacketSource } from "../../../contract.js";
import { burstModulator, type Transmission } from "../../../families/burst/burst-modulator.js";
import { range } from "../../../../common/maths.js";
import { Random } from "../../../../common/random.js";
import { formatName, ROLL_OFF } from "../burst-format.js";
import { requiredSnrDb } from "../thresholds.js";
import { type TimedSlot, Timetable } from "../timetable.js";
import type { Settings } from "./settings.js";
import { Terminal } from "./terminal.js";
import { SPACING, testPlan } from "./test-plan.js";

const TERMINALS_PER_CARRIER = 4;
/** Each terminal's carrier frequency offset (CFO), in symbol rates. The last is large enough to be reported. */
const FREQUENCY_ERRORS = [0, 2e-4, -3e-4, 8e-3];
/** Each terminal's timing error, in symbols. */
const TIME_ERRORS = [0, 0.3, -0.25, 0.1];
/** A terminal logs on once in this many superframes. */
const LOGON_STRIDE = 4;
/** A recording starts this far into a superframe. */
const START_SHARE = 0.37;

/** The terminals that share one carrier at a time. Each keeps sending until its datagrams end with a burst. */
class TerminalGroup {
  private readonly terminals: Terminal[];
  private sender = 0;

  constructor(group: number, nextPacket: () => Uint8Array) {
    const first = group * TERMINALS_PER_CARRIER;
    this.terminals = range(first, first + TERMINALS_PER_CARRIER - 1).map(
      (index) => new Terminal(index, nextPacket),
    );
  }

  senderIn({ format, number }: TimedSlot, superframe: number): Terminal | undefined {
    const at = (sender: number): Terminal => this.terminals[sender % TERMINALS_PER_CARRIER];
    if (isTraffic(format.type)) return at(at(this.sender).isIdle ? ++this.sender : this.sender);
    if (format.type.content === "sync") return at(2 * superframe + number);
    const isDue = superframe % LOGON_STRIDE === (format.type.content === "csc" ? 1 : 2);
    return isDue ? at(Math.floor(superframe / LOGON_STRIDE)) : undefined;
  }
}

function* transmissions(
  timetable: Timetable,
  settings: Settings,
  nextPacket: () => Uint8Array,
): Generator<Transmission, never> {
  const { carriers, symbolRate, load } = settings;
  const groups = range(0, carriers - 1).map((group) => new TerminalGroup(group, nextPacket));
  const random = new Random(1);
  const start = START_SHARE * timetable.period;
  for (let from = start; ; from += timetable.period) {
    for (const { slot, superframe, due } of timetable.between(from, from + timetable.period)) {
      const { format } = slot;
      if (isTraffic(format.type) && random.uniform() > load) continue;
      // The groups hop to the next carrier in each superframe.
      const terminal = groups[(slot.frame + superframe) % carriers].senderIn(slot, superframe);
      if (!terminal) continue;
      const own = terminal.index % TERMINALS_PER_CARRIER;
      const isRanging = format.type.content === "csc" || format.type.content === "acq";
      const lateSymbols = isRanging ? format.leadSymbols * (random.uniform() - 0.5) : TIME_ERRORS[own];
      yield {
        seconds: due - start + lateSymbols / symbolRate,
        symbolRate,
        symbols: format.encode(terminal.message(format)),
        amplitude: 1 / Math.sqrt(carriers),
        offsetHz: slot.offsetHz + FREQUENCY_ERRORS[own] * symbolRate,
        phase: random.uniform(),
      };
    }
  }
}

/** A return link in which all terminals arrive at the same level. */
export function createModulator(settings: Settings, source: PacketSource): Modulator {
  const { symbolRate, carriers, load } = settings;
  const plan = testPlan(settings);
  const timetable = new Timetable(plan, plan.superframes[0], settings, () => true);
  const traffic = timetable.slots.filter(({ format }) => isTraffic(format.type));
  const { format } = traffic[0];
  // About half of what a burst carries is left for the packets inside its datagrams.
  const bitRate = (4 * load * traffic.length * format.blocks * format.messageBytes) / timetable.period;
  const description = {
    mode: formatName(format),
    sampleRate: Math.ceil(SPACING * (carriers - 1) + 2) * symbolRate,
    noiseBandwidthHz: carriers * symbolRate,
    minSampleRate: SPACING * carriers * symbolRate,
    requiredSnrDb: requiredSnrDb(format),
    isOwnFigure: true,
    receiverOptions: { plan },
    wrapsPackets: true,
  };
  return burstModulator(description, ROLL_OFF, transmissions(timetable, settings, source(0, bitRate)));
}
