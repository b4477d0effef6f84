// Runs before each test file.

import { cleanOwnEnv } from "./env.js";

cleanOwnEnv();
