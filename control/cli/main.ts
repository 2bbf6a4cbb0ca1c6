#!/usr/bin/env node
import { runBundle } from "../../receiver/bundle.js";

// It is run.ts, and all that that imports.
runBundle("command");
