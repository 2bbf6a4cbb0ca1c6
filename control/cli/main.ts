#!/usr/bin/env node
import { runBundle } from "./bundle.js";

// A bundle is a file of entries/ with everything that it imports.
runBundle(process.argv[2] === "receive" ? "receive" : "command");
