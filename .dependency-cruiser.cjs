/** From top to bottom. A room imports only from itself and from the rooms after it. */
const ROOMS = ["control", "simulator", "receiver", "pnm", "frontends", "demux", "common"];
/** The same order within frontends/. */
const FRONT_END_LAYERS = ["registry", "standards", "families", "contract", "(fec|dsp)", "kernels"];

const forbid = (name, from, to) => ({ name, severity: "error", from, to });

/** A rule for each of the folders, against importing from one before it. */
function downwardsOnly(parent, folders) {
  return folders.slice(1).map((folder, index) => {
    const above = folders.slice(0, index + 1).join("|");
    return forbid(
      `${folder.replace(/\W+/g, "-")}-imports-downwards`,
      { path: `^${parent}${folder}[/.]` },
      { path: `^${parent}(${above})[/.]` },
    );
  });
}

module.exports = {
  forbidden: [
    forbid("no-cycles", {}, { circular: true }),
    ...downwardsOnly("", ROOMS),
    ...downwardsOnly("frontends/", FRONT_END_LAYERS),
    forbid("dsp-knows-no-fec", { path: "^frontends/dsp/" }, { path: "^frontends/fec/" }),
    forbid("fec-knows-no-dsp", { path: "^frontends/fec/" }, { path: "^frontends/dsp/" }),
    forbid(
      "no-standard-imports-another",
      { path: "^frontends/standards/([^/]+)/" },
      { path: "^frontends/standards/", pathNot: "^frontends/standards/$1/" },
    ),
    forbid(
      "no-io-below-receiver",
      // The guard writes its log only in tests.
      { path: "^(pnm|frontends|demux|common)/", pathNot: "^frontends/kernels/guard" },
      { dependencyTypes: ["core"], path: "^(node:)?(fs|net|dgram|http|https|child_process|tty)" },
    ),
  ],
  options: { doNotFollow: { path: "node_modules" }, tsPreCompilationDeps: true },
};
