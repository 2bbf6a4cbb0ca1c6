import { describe, expect, it } from "vitest";
import { flagOf } from "../../../common/options/parse-options.js";
import { ALL_COMMANDS } from "../../../control/cli/all-commands.js";
import { createProgram } from "../../../control/cli/program.js";
import { STANDARDS } from "../../../frontends/registry.js";

const program = createProgram(ALL_COMMANDS);
const commandNamed = (name) => program.commands.find((command) => command.name() === name);

/** The flags that a command's help lists under each heading, in the order printed. */
function groupsOf(name) {
  const help = commandNamed(name).helpInformation();
  const groups = help.split("\n\n").map((text) => [text.split("\n")[0], text.match(/(?<=^ {2})--\S+/gm)]);
  return new Map(groups.filter(([, flags]) => flags));
}

const names = program.commands.filter(({ options }) => options.length > 5).map((command) => command.name());

it.for(names)("the help of %s starts with a few common flags, and leaves none without a task", (name) => {
  const groups = groupsOf(name);
  expect([...groups.keys()][0]).toBe("Common options:");
  expect(groups.get("Common options:").length).toBeLessThan(10);
  expect(groups.get("Options:")).toBeUndefined();
});

it("puts the flags of a task together, before those of single standards", () => {
  const groups = groupsOf("receive");
  const headings = [...groups.keys()];
  expect(groups.get("Common options:").slice(0, 3)).toEqual(["--ts", "--record", "--service"]);
  expect(groups.get("Checking pictures and sound:")).toContain("--black-seconds");
  expect(headings.indexOf("Checking pictures and sound:")).toBeLessThan(headings.indexOf("DVB-S2:"));
});

it("groups the commands by task", () => {
  expect(program.helpInformation()).toMatch(/Maintaining a cable plant:\n {2}collect /);
});

it("says what each flag is for, without leaning on the flag before it", () => {
  const options = program.commands.flatMap((command) => command.options);
  const unexplained = options.filter(({ description }) => /^\s*(\(default|or |and |$)/.test(description));
  expect(unexplained.map(({ long }) => long)).toEqual([]);
});

describe.for(STANDARDS)("the help of settop generate for $name", ({ name, settings }) => {
  /** Each setting with its flag's line for this standard, or undefined if the help does not tie it to the standard. */
  const entries = Object.entries(settings.shape).map(([key, field]) => {
    const option = commandNamed("generate").options.find(({ long }) => long === flagOf(key));
    const lines = option.description.split("\n");
    const isForStandard = (line) => line.split(": ")[0].split(", ").includes(name);
    return {
      key,
      field,
      line: option.helpGroupHeading === `${name}:` ? lines[0] : lines.find(isForStandard),
    };
  });

  it("names the standard beside each of its flags", () => {
    expect(entries.filter(({ line }) => line === undefined).map(({ key }) => key)).toEqual([]);
  });

  it("shows each default as it can be typed", () => {
    for (const { key, field, line } of entries) {
      const usual = field.safeParse(undefined).data;
      const typed = /\(default: (.*)\)$/.exec(line)?.[1].replaceAll('"', "");
      if (usual !== undefined) expect(field.parse(typed), key).toEqual(usual);
    }
  });
});
