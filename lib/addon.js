"use strict";
// Loads the addon that was built for this platform.

module.exports = require("../vis.linux-x64-gnu.node");
