"use strict";
// `vis-tasks/generate`. It loads no addon, so that a template can import it anywhere.

/** @type {typeof import("./generate.js").createTemplate} */
exports.createTemplate = (template) => template;
