"use strict";
// The JavaScript API. `index.d.ts` documents it.

const { defineConfig, defineTaskConfig } = require("./config.js");
const { call } = require("./lib/call.js");

exports.defineConfig = defineConfig;
exports.defineTaskConfig = defineTaskConfig;

/** @type {typeof import("./index.js").resolveTasks} */
exports.resolveTasks = (options = {}) => call("resolveTasks", options);

/** @type {typeof import("./index.js").runTasks} */
exports.runTasks = (options) => call("runTasks", options);
