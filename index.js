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

/** @type {typeof import("./index.js").explainTask} */
exports.explainTask = (options) => call("explainTask", options);

/** @type {typeof import("./index.js").getTask} */
exports.getTask = (options) => call("getTask", options);

/** @type {typeof import("./index.js").getProject} */
exports.getProject = (options = {}) => call("getProject", options);

/** @type {typeof import("./index.js").listProjects} */
exports.listProjects = (options = {}) => call("listProjects", options);

/** @type {typeof import("./index.js").listTasks} */
exports.listTasks = (options = {}) => call("listTasks", options);

/** @type {typeof import("./index.js").diffTasks} */
exports.diffTasks = (options = {}) => call("diffTasks", options);

/** @type {typeof import("./index.js").checkWorkspace} */
exports.checkWorkspace = (options = {}) => call("checkWorkspace", options);

/** @type {typeof import("./index.js").getGraph} */
exports.getGraph = (options = {}) => call("getGraph", options);

/** @type {typeof import("./index.js").renderGraph} */
exports.renderGraph = (options = {}) => call("renderGraph", options);

/** @type {typeof import("./index.js").syncCodeowners} */
exports.syncCodeowners = (options = {}) => call("syncCodeowners", options);
