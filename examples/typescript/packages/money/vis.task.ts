// Layer 6: this project alone generates code before it builds.
import { defineTaskConfig } from "vis-tasks/config";

const script = "scripts/codegen.js";

export default defineTaskConfig({
  tasks: {
    codegen: { command: "node", args: [script], inputs: [script, "currencies.csv"], outputs: ["src/generated"] },
    build: { dependsOn: ["@inherit", "codegen"] },
  },
});
