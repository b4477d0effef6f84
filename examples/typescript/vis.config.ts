// The tasks that projects share. README.md lists the eight layers.
import { defineConfig } from "vis-tasks/config";

export default defineConfig({
  extends: ["./config/base.config.ts"],

  // Layer 2: names for lists that tasks use.
  fileGroups: { sources: ["src/**", "*.html", "package.json", "tsconfig.json"] },
  namedInputs: { production: ["@filegroup:sources", "!**/*.test.ts"] },
  taskGroups: { verify: ["typecheck", "test"] },

  // Layer 3: shapes every task of these names, and creates none.
  tasks: {
    build: { inputs: ["production"], outputs: ["dist"] },
    test: { dependsOn: ["build"], inputs: ["@inherit", "{workspaceRoot}/vitest.config.ts"] },
  },

  // Layer 4: commands by the kind of project.
  scopedTasks: [
    {
      match: { projectType: "library", language: "typescript" },
      tasks: { build: { command: "tsc" } },
    },
    {
      match: { tags: ["frontend"] },
      tasks: {
        build: { command: "vite build" },
        typecheck: { command: "tsc --noEmit", type: "test", dependsOn: ["^build"] },
      },
    },
  ],
});
