// Shared by every project: Vitest looks for its config upwards from the folder that it runs in.
import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["src/**/*.test.ts"] } });
