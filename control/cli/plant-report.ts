// What `settop pnm` says of all its files together: the summary, the page and the report.
import { counted } from "../../common/units.js";
import { type ChannelProposal, proposalsFor } from "../../pnm/plant/group-profiles.js";
import { type LineFiles, withMargins } from "../../pnm/plant/line-detail.js";
import { historyOf } from "../../pnm/plant/line-history.js";
import { latestOf } from "../../pnm/plant/line-summary.js";
import { sharedOf } from "../../pnm/plant/placed-faults.js";
import type { ContextualLine, Survey } from "../../pnm/plant/survey.js";
import { groupedBy, serviceGroupOf, type Topology } from "../../pnm/plant/topology.js";
import { healthCountsText } from "../dashboard/plant-text.js";
import type { Section } from "../dashboard/plot.js";
import {
  lineSection,
  MAX_PLOTTED_LINES,
  orderSection,
  proposalSection,
  sharedSections,
} from "../dashboard/survey-sections.js";
import { printable } from "./terminal.js";

/** A summary or a page has every line that is not good, and fills up to this many with the rest. */
const MAX_SHOWN_LINES = 200;

export class PlantReport {
  private proposals?: ChannelProposal[];
  private readonly detailed = new Map<ContextualLine, ContextualLine>();

  constructor(
    private readonly survey: Survey,
    private readonly topology: Topology,
    private readonly files: LineFiles,
    private readonly repairedAt?: number,
  ) {}

  /** The counts of modems, and how many of them the topology covers. */
  get about(): string {
    const { topology } = this;
    const { modems } = this.survey;
    const placed = modems.filter(({ modem = "" }) => topology.has(modem)).length;
    const notes = [
      topology.size > 0 &&
        placed < modems.length &&
        `The topology leaves out ${modems.length - placed} of them, which are compared with no other.`,
      topology.size > placed &&
        `No file came from ${counted(topology.size - placed, "other modem")} in the topology.`,
    ];
    return [healthCountsText(modems), ...notes.filter(Boolean)].join(" ");
  }

  proposeProfiles(options: Parameters<typeof proposalsFor>[1]): void {
    const groups = groupedBy(this.survey.lines, ({ summary }) =>
      serviceGroupOf(this.topology, summary.modem),
    );
    const named = [...groups].flatMap(([name, lines]) => (name === undefined ? [] : { name, lines }));
    named.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    this.proposals = named.flatMap(({ name, lines }) => {
      const rxMers = lines.flatMap(({ entries }) =>
        latestOf(entries).filter(({ type, upstream }) => type === "rxmer" && !upstream),
      );
      return proposalsFor({ name, rxMers, profiles: lines[0].context.profiles }, options, this.files.load);
    });
  }

  sections(withPlots: boolean): Section[] {
    const { lines, orders, faults } = this.survey;
    const shown = lines.filter(({ summary }, rank) => rank < MAX_SHOWN_LINES || summary.severity >= 1);
    const rest = `${counted(lines.length - shown.length, "more line")} without trouble are in the --report`;
    return [
      {
        heading: this.about,
        facts: this.proposals?.length === 0 ? ["No profile can be proposed without a usable RxMER file"] : [],
        plots: [],
      },
      ...orders.map(orderSection),
      ...sharedSections(faults),
      ...(this.proposals ?? []).map(proposalSection),
      ...shown.map((line, rank) => {
        const history = historyOf(line.entries, line.context, this.repairedAt);
        return lineSection(
          this.inDetail(line),
          history,
          withPlots && rank < MAX_PLOTTED_LINES ? this.files : undefined,
        );
      }),
      ...(shown.length < lines.length ? [{ heading: rest, facts: [], plots: [] }] : []),
    ];
  }

  text(): string {
    const blocks = this.sections(false).flatMap(({ heading, faults = [], facts }) => [
      heading,
      ...faults.map((fault) => `  ! ${fault}`),
      ...facts.map((fact) => `  ${fact}`),
    ]);
    return blocks.map((line) => `${printable(line)}\n`).join("");
  }

  /** The report's JSON in parts, since that of a large plant is longer than a string may be. */
  *json(failures: string[]): Generator<string> {
    const { lines, faults, orders } = this.survey;
    yield '{\n  "lines": [';
    for (const [i, line] of lines.entries()) {
      const whole = {
        ...this.inDetail(line).summary,
        history: historyOf(line.entries, line.context, this.repairedAt),
      };
      yield `${i > 0 ? "," : ""}\n${JSON.stringify(whole, null, 2).replace(/^/gm, "    ")}`;
    }
    const rest = { ...sharedOf(faults), workOrders: orders, proposedProfiles: this.proposals, failures };
    yield `\n  ],${JSON.stringify(rest, null, 2).slice(1)}\n`;
  }

  private inDetail(line: ContextualLine): ContextualLine {
    const known = this.detailed.get(line) ?? {
      ...line,
      summary: withMargins(line, line.context, this.files),
    };
    this.detailed.set(line, known);
    return known;
  }
}
