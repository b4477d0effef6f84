"use strict";
// `vis-tasks/config`. It loads no addon, so that a config file can import it anywhere.

/** @type {typeof import("./config.js").defineConfig} */
exports.defineConfig = (config) => config;

/** @type {typeof import("./config.js").defineTaskConfig} */
exports.defineTaskConfig = (config) => config;
