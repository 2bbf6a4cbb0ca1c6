import { expect, it } from "vitest";
import { ALL_COMMANDS } from "../../../control/cli/all-commands.js";
import { createProgram } from "../../../control/cli/program.js";

const program = createProgram(ALL_COMMANDS);

/** The flags that a command's help lists under each heading, in the order printed. */
function groupsOf(name) {
  const help = program.commands.find((command) => command.name() === name).helpInformation();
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
