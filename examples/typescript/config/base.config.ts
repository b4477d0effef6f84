// Layer 1: what a platform team would publish for every workspace to extend.
import { defineConfig } from "vis-tasks/config";

export default defineConfig({
  tasks: {
    build: { type: "build", dependsOn: ["^build"] },
    test: { type: "test" },
  },
});
