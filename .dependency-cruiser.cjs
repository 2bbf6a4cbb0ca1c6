const SHARED_BY_STANDARDS = "dsp|fec|kernels";

module.exports = {
  forbidden: [
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
    {
      name: "receiver-is-below-control",
      severity: "error",
      from: { path: "^receiver" },
      to: { path: "^control" },
    },
    {
      name: "frontends-are-below-receiver",
      severity: "error",
      from: { path: "^frontends" },
      to: { path: "^(control|receiver)" },
    },
    {
      name: "demux-is-at-the-bottom",
      severity: "error",
      from: { path: "^demux" },
      to: { path: "^(control|receiver|frontends)" },
    },
    {
      name: "no-io-in-frontends-or-demux",
      severity: "error",
      from: { path: "^(frontends|demux)" },
      to: { dependencyTypes: ["core"], path: "^(node:)?(fs|net|dgram|http|https|child_process|tty)" },
    },
    {
      name: "no-standard-imports-another",
      severity: "error",
      from: { path: "^frontends/([^/]+)/" },
      to: { path: "^frontends/[^/]+/", pathNot: `^frontends/($1|${SHARED_BY_STANDARDS})/` },
    },
  ],
  options: { doNotFollow: { path: "node_modules" }, tsPreCompilationDeps: true },
};
